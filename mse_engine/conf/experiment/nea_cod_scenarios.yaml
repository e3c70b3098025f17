title: The ten cod rules under autocorrelated assessment error
source: ICES WKNEAMP-2 (2016), Annex 1, with the assessment error of Annex 4, section 11
stock: nea_cod
replicates: 5000
years: 100
windows: {long: [21, 100]}
scenarios:
  base: {}
  autocorrelated: {assessment.distribution: lognormal, assessment.autocorrelation: 0.6}
sweep:
  rule: [rule1, rule2, rule3, rule4, rule5, rule6, rule7, rule8, rule9, rule10]
