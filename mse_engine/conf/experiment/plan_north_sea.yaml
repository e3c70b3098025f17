title: The North Sea rules A, B and C, and stability D and E, tried on Northeast Arctic haddock
source: The rules are those of ICES WKNSMSE (2019), doi:10.17895/ices.pub.5090. The stock and the figures are an example
stock: nea_haddock
years: 30
rule: f_based
rule.target: 0.35
rule.btrigger: 150000
rule.max_increase: null
rule.max_decrease: null
rules:
  # Below Blim, A goes on down its line, B is a quarter of the target, and C is the larger of the two.
  # C is a floor, as long as the trigger is at most four times Blim.
  A: {}
  B: {rule.below_blim_share: 0.25}
  C: {rule.floor_share: 0.25}
  # The TAC is limited to -20% and +25%, unless SSB in the advice year is below the trigger. A tenth of it is banked and
  # borrowed in turn: under D, unless that SSB is below the trigger.
  A+D:
    rule.max_increase: 0.25
    rule.max_decrease: 0.2
    rule.limits_trigger: 0
    rule.suspend_limits: {ssb_forecast_below: btrigger}
    implementation.banking: {bank: 0.1, borrow: 0.1, pattern: alternate, first: bank}
  # Under E, unless that SSB is below Bpa, and either F is above Fpa or SSB is still below Bpa a year later.
  B+E:
    rule.below_blim_share: 0.25
    rule.max_increase: 0.25
    rule.max_decrease: 0.2
    rule.limits_trigger: 0
    rule.suspend_limits: {ssb_forecast_below: btrigger}
    rule.suspend_banking: [{ssb_forecast_below: bpa, f_above: 0.47}, {ssb_forecast_below: bpa, ssb_after_below: bpa}]
    rule.suspend_borrowing: ${rule.suspend_banking}
    implementation.banking: {bank: 0.1, borrow: 0.1, pattern: alternate, first: bank, suspend_below_trigger: false}
  C+E:
    rule.floor_share: 0.25
    rule.max_increase: 0.25
    rule.max_decrease: 0.2
    rule.limits_trigger: 0
    rule.suspend_limits: {ssb_forecast_below: btrigger}
    rule.suspend_banking: [{ssb_forecast_below: bpa, f_above: 0.47}, {ssb_forecast_below: bpa, ssb_after_below: bpa}]
    rule.suspend_borrowing: ${rule.suspend_banking}
    implementation.banking: {bank: 0.1, borrow: 0.1, pattern: alternate, first: bank, suspend_below_trigger: false}
