title: Yearly, biennial and triennial advice for Northeast Arctic haddock
stock: nea_haddock
years: 40
rule: f_based
rules:
  yearly: {}
  # The TAC is the mean of the catches that are forecast for the years in which it holds.
  biennial: {rule.interval: 2, rule.forecast_years: 2}
  triennial: {rule.interval: 3, rule.forecast_years: 3}
