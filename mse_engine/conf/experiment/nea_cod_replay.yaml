title: The ten cod rules from 2009, on the recruitment that followed
source: >-
  After ICES WKNEAMP-2 (2016), section 3.7. Numbers and recruits are from the 2018 assessment of the ICES Arctic Fisheries
  Working Group, and weights, maturity and M are its means for 2008-2015. Nothing is random: run it with `mse replay`.
stock: nea_cod
stock.start_year: 2008
stock.tac: 464171  # the catch of 2008
stock.initial:
  numbers: [1238767, 1050091, 364252, 165855, 53174, 65802, 16027, 6148, 1917, 680, 438]
  ssb: [604725, 656899]
  last_biomass: 1956180
  last_f: 0.4489
stock.recruitment:
  kind: given
  first_year_class: 2006
  values: [706486, 287140, 473404, 553893, 613740, 718586, 399021, 245294, 688190]
stock.stock_weight: [0.243, 0.605, 1.194, 2.03, 3.041, 4.366, 6.063, 8.071, 9.798, 12.621, 14.544]
stock.catch_weight: [0.754, 1.194, 1.719, 2.409, 3.372, 4.678, 6.005, 7.462, 8.701, 11.42, 12.8]
stock.maturity: [0, 0.002, 0.038, 0.24, 0.543, 0.802, 0.925, 0.977, 0.989, 0.995, 1]
stock.natural_mortality: [0.359, 0.271, 0.217, 0.204, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2]
assessment: perfect
replicates: 1
years: 9
sweep:
  rule: [rule1, rule2, rule3, rule4, rule5, rule6, rule7, rule8, rule9, rule10]
