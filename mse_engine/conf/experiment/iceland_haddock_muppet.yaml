title: Icelandic haddock by harvest rate, with the settings of Muppet's example
source: Björnsson, Muppet_HCR, examples. These are not the settings of the adopted plan.
stock: iceland_haddock_muppet
rule: harvest_rate
stock.f_max: 1.2
replicates: 5000
years: 60
windows: {long: [30, 59]}
rule.btrigger: 45000
assessment.first_ssb: 89000
scenarios:
  advice_year: {}
  assessment_year:
    stock.reference_biomass.length: 37.5
    rule.biomass_year: assessment
    assessment.interim: last_f
sweep:
  rule.target: range(0.2,0.71,0.05)
