# ??? is the stock's own value, or else that in fallback.yaml or the default.
kind: harvest_rate
target: ???
btrigger: ???
biomass_year: ???
