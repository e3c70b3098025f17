# Run this with: mse run stock=FILE
format: 1
name: made_up
title: made_up
source: Conditioned on stock numbers and F at age for 1990-2001.
notes: ['Where the files state no unit, ICES''s is assumed: numbers in thousands, weights in kg, catch in tonnes.', 'Weights,
    maturity and M are constant, at the means of 1997-2001.', 'Mean F is over ages 3-6, which hold most of the catch.
    Set stock.f_ages.', 'Recruitment is a hockey stick, fitted to the assessment''s SSB and recruits.', 'Blim is the lowest
    SSB, and Bpa 1.39 times that. Set stock.blim and stock.bpa.', The recruits of 2002 are the geometric mean of 1992-2001.,
  'Selection is constant, at the mean of 1997-2001.', 'The first TAC is the catch of 2001, and each rule''s target is
    the recent level.']
kind: age_structured
ages: [1, 6]
f_ages: [3, 6]
f_weighted: false
plus_group: true
start_year: 2002
blim: 53035.2
bpa: 73696.5
tac: 21331.9
initial:
  numbers: [49087.7, 37664.8, 16322.5, 20738.8, 5859.74, 8443.94]
  ssb: [75386.3]
  last_biomass: 137159.0
  last_f: 0.1938
recruitment:
  curve: hockey_stick
  rmax: 48780.3
  ssb_break: 53035.2
  sd: 0.300224
  autocorrelation: 0.0911015
  truncation: 3
stock_weight: [0.2528, 0.714, 1.2896, 1.9952, 2.7602, 3.7436]
catch_weight: [0.3052, 0.9016, 1.5496, 2.4312, 3.4046, 4.7432]
maturity: [0.02, 0.12, 0.5, 0.88, 0.98, 1.0]
f_before_spawning: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
m_before_spawning: [0.25, 0.25, 0.25, 0.25, 0.25, 0.25]
natural_mortality: [0.4, 0.3, 0.27, 0.25, 0.24, 0.23]
selection: [0.123483, 0.518106, 0.912696, 1.01765, 1.03367, 1.03598]
defaults:
  rule:
    f_based:
      target: 0.36
      btrigger: bpa
    harvest_rate:
      target: 0.27
      btrigger: bpa
    constant_f:
      target: 0.36
    constant_catch:
      target: 36300.0
  assessment:
    error: {}
history:
  year: [1990, 1991, 1992, 1993, 1994, 1995, 1996, 1997, 1998, 1999, 2000, 2001]
  ssb: [62850.2, 63797.8, 60634.5, 66541.6, 69237.5, 58355.1, 53035.2, 53106.9, 59009.2, 67556.4, 67281.1, 75386.3]
  recruitment: [19727.4, 45810.2, 30376.2, 37304.6, 40218.2, 44057.8, 58949.2, 75870.5, 47494.3, 86367.2, 38319.0, 57548.4]
  f: [0.377425, 0.271075, 0.204875, 0.1978, 0.42845, 0.45725, 0.368625, 0.404175, 0.3504, 0.4637, 0.4292, 0.1938]
  catch: [32809.7, 21860.7, 17433.4, 17976.5, 36114.1, 32701.3, 25748.8, 30952.0, 31458.3, 44755.5, 42745.5, 21331.9]
