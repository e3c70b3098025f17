# Each layer sets something that a weaker one has set too: the stock, plain keys, scenarios, rules, and the sweep.
stock: stock.yaml
replicates: 16
years: 12
seed: 3
windows: {short: [2026, 2028], medium: null, long: [7, null]}
rule.max_increase: 0.2
assessment.sd: 0.3
assessment.bias: 0.1
implementation.sd: 0.15
scenarios:
  base: {}
  poor: {stock.recruitment.sd: 0.7, assessment.sd: 0.1, assessment.bias: -0.2, rule.target: 0.12, rule.stabiliser: 0.5}
rules:
  current: {}
  higher: {rule.target: 0.25, assessment.bias: 0.3}
  bolder: {rule: bold, implementation.sd: 0.05}
sweep:
  assessment.bias: [0, 0.15]
