defaults: [north_sea_cod, _self_]
title: North Sea cod, the grid of rules with the error model in place of the refits
source: ICES WKNSMSE (2019), doi:10.17895/ices.pub.5090, as its published programs have it
# The error in SSB that the refits of experiment=north_sea_cod make in the long window. See docs/north-sea.md.
assessment: {kind: error, bias: -0.03, sd: 0.13, autocorrelation: 0.77, biology_years: 5}
sweep:
  rule.target: range(0.1,0.505,0.01)
  rule.btrigger: range(110000,210001,10000)
