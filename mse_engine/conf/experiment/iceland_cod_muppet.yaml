title: Icelandic cod by harvest rate, with the settings of Muppet's example
source: Björnsson, Muppet_HCR, examples. These are not the settings of the adopted plan.
stock: iceland_cod
rule: harvest_rate
stock.f_max: 1.2
replicates: 5000
years: 60
windows: {long: [30, 59]}
rule.stabiliser_form: fading
assessment.interim: last_f
assessment.first_ssb: 450000
sweep:
  rule.target: range(0.1,0.41,0.02)
