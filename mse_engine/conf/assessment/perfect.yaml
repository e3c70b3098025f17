# ??? is the stock's own value, or else that in fallback.yaml or the default.
kind: perfect
interim: ???
biology_lag: ???
biology_years: ???
