"""An analysis in ICES's Transparent Assessment Framework (TAF), from its `data` and `output` folders."""
