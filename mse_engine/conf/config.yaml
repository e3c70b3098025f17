# The root of the tree. It stands for the command line, on which nothing has been chosen yet.
#
# ??? is a setting that is not given. It then comes from the experiment, or from the stock's own management, or else
# has its default. Hydra sets any key that is listed here or in the chosen option; others need a + before them.
defaults:
  - _self_
  - experiment: null
  - stock: null
  - rule: null
  - assessment: null
  - implementation: null

data: ???
scenario: ???
replicates: ???
max_replicates: ???
years: ???
seed: ???
precision: ???
windows:
  short: ???
  medium: ???
  long: ???
criterion: ???
risk_limit: ???
keep_replicates: ???
out: ???
overwrite: ???
report: ???

rule:
  kind: ???
  target: ???
  btrigger: ???
  max_increase: ???
  max_decrease: ???
  limits_trigger: ???
assessment:
  kind: ???
  sd: ???
  bias: ???
  autocorrelation: ???
implementation:
  kind: ???
  sd: ???
  bias: ???
  autocorrelation: ???
