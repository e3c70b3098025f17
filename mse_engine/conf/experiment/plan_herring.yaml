title: A plan like Norwegian spring-spawning herring's, with a cap on the catch, tried on Icelandic herring
source: The form is that of the coastal states' strategy of 2018. The stock and the caps are an example
stock: iceland_herring
years: 30
# F is 0.05 up to Blim, and rises in a straight line to 0.14 at the trigger.
rule: f_based
rule.target: 0.14
rule.btrigger: bpa
rule.floor: 0.05
rule.lower_trigger: blim
rule.max_increase: 0.25
rule.max_decrease: 0.2
rule.limits_trigger: 0
rule.suspend_limits: {ssb_forecast_below: btrigger}
implementation.banking: {bank: 0.1, borrow: 0.1}
rules:
  no_cap: {}
  cap_80000: {rule.max_tac: 80000}
  cap_60000: {rule.max_tac: 60000}
