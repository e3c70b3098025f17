title: Icelandic haddock by harvest rate, with the trigger and the other clauses of the adopted plan
source: ICES stock annex, 2021
stock: iceland_haddock
rule: harvest_rate
replicates: 1000
years: 60
windows: {long: [30, 59]}
sweep:
  rule.target: range(0.2,0.705,0.025)
