"""Stock Synthesis 3.24 and 3.30, from the Report.sso that a run writes."""
