title: Icelandic saithe by harvest rate, with the settings of Muppet's example
source: Björnsson, Muppet_HCR, examples. These are not the settings of the adopted plan.
stock: iceland_saithe
rule: harvest_rate
stock.f_max: 1.2
replicates: 5000
years: 60
windows: {long: [30, 59]}
stock.reference_biomass.weights: stock
rule.stabiliser: 0
assessment.first_ssb: 239000
sweep:
  rule.btrigger: [5000, 65000]
  rule.target: range(0.1,0.41,0.02)
