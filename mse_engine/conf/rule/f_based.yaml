# ??? is the stock's own value, or else that in fallback.yaml or the default.
kind: f_based
target: ???
btrigger: ???
forecast_years: ???
