title: Northeast Arctic cod by target F, with no limits on the TAC
source: ICES WKNEAMP-2 (2016), Table 3.8 and Figure 3.13
stock: nea_cod
rule: rule5
replicates: 5000
years: 100
windows: {long: [21, 100]}
sweep:
  rule.target: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
