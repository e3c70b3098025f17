title: The ten rules proposed for Northeast Arctic cod
source: ICES WKNEAMP-2 (2016), Annex 1 and Table 3.9
stock: nea_cod
replicates: 10000
years: 100
windows: {long: [21, 100]}
# The stock's file defines the rules.
rules:
  rule1: {rule: rule1}
  rule2: {rule: rule2}
  rule3: {rule: rule3}
  rule4: {rule: rule4}
  rule5: {rule: rule5}
  rule6: {rule: rule6}
  rule7: {rule: rule7}
  rule8: {rule: rule8}
  rule9: {rule: rule9}
  rule10: {rule: rule10}
  rule2_implementation_error: {rule: rule2, implementation: error}
