title: Icelandic ling at constant harvest rates, with assessment error and no trigger
source: ICES WKICEMSE (2017), section 3, Table 2.9
stock: iceland_ling
rule: harvest_rate
rule.btrigger: 0
replicates: 1000
years: 300
windows: {long: [2061, null]}
sweep:
  rule.target: range(0.05,0.595,0.01)
