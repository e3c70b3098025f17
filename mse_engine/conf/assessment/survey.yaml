# ??? is the stock's own value, or else that in fallback.yaml or the default.
kind: survey
interim: ???
biology_lag: ???
biology_years: ???
