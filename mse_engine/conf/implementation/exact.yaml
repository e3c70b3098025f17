# ??? is the stock's own value, or else that in fallback.yaml or the default.
kind: exact
banking: ???
next_tac: ???
