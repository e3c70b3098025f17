"""Fitting the age-length model to landings, survey indices and samples (WKICEMSE 2017, section 2.2.1)."""
