title: Icelandic summer-spawning herring at constant harvest rates, with no trigger
source: ICES WKICEMSE (2017), Figures 4.4.2.1 and 4.4.3.2
stock: iceland_herring
rule: harvest_rate
rule.btrigger: 0
implementation.next_tac: 60403
replicates: 1000
years: 85
windows: {long: [2060, null]}
scenarios:
  no_epidemic: {}
  continuous_epidemic:
    stock.covariates.epidemic: {starts: [2017], duration: .inf}
sweep:
  assessment.bias: [0, 0.15]
  rule.target: range(0.02,0.305,0.01)
