"""Numbers by maturity stage, age and length, in quarterly steps: the model of WKICEMSE 2017, section 2.2.1."""
