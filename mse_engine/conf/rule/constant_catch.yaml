# ??? is the stock's own value, or else that in fallback.yaml or the default.
kind: constant_catch
target: ???
