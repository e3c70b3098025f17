title: Capelin in the long term, by risk level, the rule's Blim and survey CV
source: The rule is from ICES WKNEAMP-2 (2016), section 5. The closed loop is this project's own.
stock: barents_capelin
rule: escapement
replicates: 1000
years: 100
windows: {long: [21, 100]}
# True risk is always that of SSB below the stock's own Blim, 200,000 t.
rules:
  closed_form: {rule.form: closed}
  forecast: {rule.form: forecast}
sweep:
  rule.risk: [0.05, 0.1, 0.15, 0.2]
  rule.blim: [100000, 200000, 300000]
  stock.survey_cv: [0.1, 0.2, 0.4]
