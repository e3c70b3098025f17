# ??? is the stock's own value, or else that in fallback.yaml or the default.
kind: target_escapement
b_escapement: ???
f_cap: ???
