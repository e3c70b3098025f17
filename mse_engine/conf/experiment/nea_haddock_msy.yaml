title: Northeast Arctic haddock at constant F, with no error
source: ICES WKNEAMP-2 (2016), Table 4.7
stock: nea_haddock
rule: constant_f
assessment: perfect
replicates: 5000
years: 100
windows: {long: [21, 100]}
sweep:
  rule.target: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
