title: Icelandic saithe by harvest rate, with the trigger and the other clauses of the adopted plan
source: ICES stock annex, 2019
stock: iceland_saithe
rule: harvest_rate
replicates: 1000
years: 60
windows: {long: [30, 59]}
sweep:
  rule.target: range(0.1,0.405,0.01)
