# Made by: python -m experiments.conditioning.barents_capelin
format: 2
name: barents_capelin
title: Barents Sea capelin
source: The rule and the survival to spawning are from ICES WKNEAMP-2 (2016), section 5. The rest is estimated from the
  Norwegian-Russian autumn surveys of 1981-2015, as published by ICES and in the Institute of Marine Research's bifrost
  package.
notes: [The closed loop is this project's own model. No ICES group has reviewed it., 'A year is named after its October
    survey, and holds the fishery and spawning of the winter that follows.', 'SSB has never been observed. Its history
    is worked out from the survey, the cod stock and the catch.']
kind: semelparous
ages: [1, 4]
start_year: 2015
blim: 200000
bpa: 200000
criterion: prob1
tac: 115000
new_tac_share: 1
survey: 375000
survey_cv: 0.2
initial:
  numbers: [36350000, 38230000, 12500000, 4450000]
  last_biomass: 1949000
  last_ssb: 192410
recruitment:
  curve: hockey_stick
  rmax: 228290000
  ssb_break: 100000
  sd: 0.963746
  ceiling: 700400000
poor_periods:
  onset: 0.179573
  recovery: 0.297603
  recruitment_factor: 0.144256
  extra_mortality: 1.00631
  first_year: 0.684861
immature_mortality: [0.253566, 0.654642, 0.654642, 0.654642]
immature_mortality_sd: 0.377788
median_length:
  kind: linear_in_biomass
  slope: [-0.086895, -0.270916, -0.092245, 0.0230083]
  intercept: [9.88877, 14.105, 16.0287, 16.8458]
  minimum: [8.4071, 12.0239, 14.0988, 15.2445]
  maximum: [11.5665, 15.3341, 17.1917, 18.2972]
maturation:
  length: 14
  length_sd: [0.132047, 0.106831, 0.0768027, 0.0548815]
  weight_a: 7.17558e-07
  weight_b: 3.69299
winter:
  autumn_mortality: 0.256221
  autumn_sd: 0.217973
  predation: 0.852442
  predation_sd: 0.260238
  catch_by_month: [0, 0.3, 0.7]
management:
  rule:
    escapement:
      risk: 0.05
      survival: 0.33
      projection_sd: 0.339464
    constant_catch:
      target: 100000
  assessment:
    survey: {}
history:
  year: [2000, 2001, 2002, 2003, 2004, 2005, 2006, 2007, 2008, 2009, 2010, 2011, 2012, 2013, 2014]
  ssb: [487850, 368470, 352264, 139197, 142903, 86834.9, 187367, 267177, 487551, 414442, 392746, 516593, 562782, 495879,
    192410]
  recruitment: [449200000, 113600000, 59700000, 82400000, 51200000, 26900000, 60100000, 221700000, 313000000, 124000000,
    248200000, 209600000, 145900000, 324500000, 105100000]
  f: [0.714434, 0.943603, 0.530936, 0, 0.0061873, 0, 0.0182275, 0.0353853, 0.399998, 0.472747, 0.552584, 0.385244, 0.228812,
    0.104639, 0.391064]
  catch: [578000, 659000, 282000, 0, 1000, 0, 4000, 12000, 307000, 323000, 360000, 296000, 177000, 66000, 115000]
