title: The five rules for Icelandic summer-spawning herring
source: ICES WKICEMSE (2017), section 4, Tables 4.4.2.1 and 4.4.2.2
stock: iceland_herring
# The rules start in 2017. This is the catch of 2016/2017, in the ICES advice of 2017.
implementation.next_tac: 60403
replicates: 5000
years: 85
windows: {short: [2018, 2021], medium: [2022, 2026], long: [2060, null]}
scenarios:
  no_epidemic: {}
  random_epidemic: {stock.covariates.epidemic.probability: 0.1}
  early_epidemic:
    stock.covariates.epidemic: {starts: [2017], probability: 0.1, from_year: 2020}
rules:
  rule1: {rule: rule1}
  rule2: {rule: rule2}
  rule3: {rule: rule3}
  rule4: {rule: rule4}
  rule5: {rule: rule5}
sweep:
  assessment.bias: [0, 0.15]
