"""Weights, maturity, mortality, selection and covariates that change from year to year."""
