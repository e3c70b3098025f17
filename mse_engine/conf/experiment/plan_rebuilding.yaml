title: Rebuilding plans for Northeast Arctic haddock, had it been depleted
stock: nea_haddock
stock.initial: {scale: 0.04, ssb: [25000, 25000]}
stock.tac: 10000
years: 20
statistics: [rebuilding, no_fishing]
rule: f_based
rule.max_increase: null
rule.max_decrease: null
rules:
  usual_rule: {}
  # A low F, with a TAC for monitoring, until two assessments in a row find SSB at Bpa. Then the usual rule.
  low_f_first:
    rule.target: 0.1
    rule.min_tac: 2000
    rule.rebuilt_trigger: bpa
    rule.rebuilt_years: 2
    rule.rebuilt: {target: 0.35, max_increase: 0.25, max_decrease: 0.25}
