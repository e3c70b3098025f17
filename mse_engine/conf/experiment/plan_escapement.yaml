title: Escapement with a cap on F, for a short-lived example stock
source: The form is that of ICES's advice for North Sea sprat and sandeel. The stock is made up
stock:
  format: 2
  name: short_lived
  ages: [1, 4]
  f_ages: [1, 2]
  start_year: 2026
  blim: 90000
  bpa: 125000
  # The assessment comes just before the fishery, which takes the whole TAC in the same year.
  tac: 120000
  new_tac_share: 1
  f_max: 3
  initial: {numbers: [3.0e+7, 7.0e+6, 1.5e+6, 4.0e+5], ssb: [190000], last_biomass: 340000, last_f: 0.7}
  recruitment: {curve: hockey_stick, rmax: 3.0e+7, ssb_break: 90000, sd: 0.5}
  stock_weight: [0.008, 0.012, 0.015, 0.018]
  maturity: [0.4, 0.9, 1, 1]
  natural_mortality: 0.7
  selection: [0.6, 1.4, 1.4, 1.4]
years: 30
assessment: error
assessment.sd: 0.3
rule: target_escapement
rule.b_escapement: bpa
sweep:
  rule.f_cap: [0.3, 0.5, 0.7, 1.0, 1.5]
