# ??? is the stock's own value, or else that in fallback.yaml or the default.
kind: same_year_f
target: ???
btrigger: ???
selection: ???
