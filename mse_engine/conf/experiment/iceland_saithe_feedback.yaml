title: Icelandic saithe with a refitted assessment, beside the error model
source: The adopted plan of the ICES stock annex of 2019, and a harvest rate well above it
stock: iceland_saithe
rule: harvest_rate
replicates: 1000
years: 20
scenarios:
  refit: {assessment: refit}
  # The realised error in reference biomass of the refits at the adopted rate, in the long window.
  matched: {assessment: {kind: error, bias: 0.006, sd: 0.187, autocorrelation: 0.773, truncation: null, first_ssb: null}}
  published: {assessment: error}
sweep:
  rule.target: [0.2, 0.28]
