title: Target F by trigger for Northeast Arctic haddock
stock: nea_haddock
rule: f_based
replicates: 1000
years: 100
windows: {long: [21, 100]}
sweep:
  rule.target: [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6]
  rule.btrigger: [50000, 80000, 110000, 140000, 170000]
