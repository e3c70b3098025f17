title: The capelin TAC by risk level, survey biomass and survey CV
source: ICES WKNEAMP-2 (2016), Table 5.2 and Figures 5.6 and 5.8
stock: barents_capelin
rule: escapement
# One winter. Every replicate gets the same TAC, advised_tac_mean, and a true stock drawn around the survey.
replicates: 2000
years: 1
windows: {short: [1, 1]}
sweep:
  rule.risk: [0.05, 0.1, 0.15, 0.2]
  stock.survey_cv: [0, 0.1, 0.2, 0.3, 0.4, 0.5]
  stock.survey: [600e3, 800e3, 1000e3, 1200e3, 1400e3, 1600e3, 1800e3, 2000e3, 2500e3, 3000e3]
