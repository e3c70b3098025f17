format: 1
source: An age-length fit; config.yaml has its data and settings.
notes: [The fit converged at a score of 211.2., '2 draws are from a bootstrap of years; 0 did not converge, and are kept.',
  The fleets keep their shares of the last 3 years' landings., 'The first TAC is the last whole year''s catch, and a new
    one starts with the fourth quarter.', 'Bpa and the break in recruitment are the lowest fitted SSB, and Blim is Bpa
    / 1.4.', 'The rule''s target is the harvest rate of the last 3 years: a starting point, not advice.', 'The assessment
    error is assumed, not estimated.']
kind: age_length
ages: [1, 6]
maturing_ages: [2, 4]
f_ages: [4, 6]
lengths: [10.0, 90.0]
length_step: 8.0
max_jump: 4
reference_length: 40.0
start_year: 2011
blim: 1111
bpa: 1555
tac: 440
new_tac_share: 0.25
natural_mortality: 0.2
weight_scale: 1.0e-05
weight_power: 3.0
growth:
  linf:
    draws: stock.draws.csv
    column: growth.linf
  k:
    draws: stock.draws.csv
    column: growth.k
  length_at_age_1:
    draws: stock.draws.csv
    column: growth.length_at_age_1
  beta:
    draws: stock.draws.csv
    column: growth.beta
  recruit_sd:
    draws: stock.draws.csv
    column: growth.recruit_sd
maturation:
  slope:
    draws: stock.draws.csv
    column: maturation.slope
  l50:
    draws: stock.draws.csv
    column: maturation.l50
fleets:
  trawl:
    share: 0.7692
    slope:
      draws: stock.draws.csv
      column: fleets.trawl.slope
    l50:
      draws: stock.draws.csv
      column: fleets.trawl.l50
  nets:
    share: 0.2308
    slope: 0.15
    l50: 60
recruitment:
  kind: blocks
  block_years: 6
  ssb_break: 1555
  series:
    draws: stock.draws.csv
    column: recruitment.series
defaults:
  rule:
    harvest_rate:
      target: 0.045
      btrigger: bpa
  assessment:
    error:
      sd: 0.2
      autocorrelation: 0.8
history:
  year: [2001, 2002, 2003, 2004, 2005, 2006, 2007, 2008, 2009, 2010]
  ssb: [1555, 2293, 2861, 3589, 4062, 4533, 5513, 6394, 7274, 8058]
  recruitment: [955.8, 1583, 718.4, 1143, 2116, 576.7, 1092, 1458, 869.2, 1082]
  f: [0.1522, 0.1425, 0.1467, 0.149, 0.1382, 0.09704, 0.05225, 0.03519, 0.03588, 0.04569]
  catch: [320, 400, 520, 640, 680, 560, 360, 280, 320, 440]
initial:
  last_f: 0.04569
  factor:
    draws: stock.draws.csv
    column: initial.factor
  immature:
  - [0, 48.41, 4.303, 0.7986, 0, 0]
  - [0, 247.5, 36.01, 9.898, 0, 0]
  - [0, 317.1, 95.24, 41.95, 0, 0]
  - [0, 206.6, 113.5, 79.49, 0, 0]
  - [0, 83.14, 59.76, 63.5, 0, 0]
  - [0, 22.44, 16.4, 22.57, 0, 0]
  - [0, 4.225, 2.85, 4.166, 0, 0]
  - [0, 0.5647, 0.3729, 0.5285, 0, 0]
  - [0, 0.05374, 0.03799, 0.05514, 0, 0]
  - [0, 0.003773, 0.002952, 0.004685, 0, 0]
  mature:
  - [0, 0, 0, 0, 0.06621, 0.005544]
  - [0, 0, 0.6024, 0.25, 1.185, 0.1492]
  - [0, 0, 9.768, 5.745, 8.18, 1.632]
  - [0, 0, 45.33, 40.84, 30.57, 10]
  - [0, 0, 88.83, 124.2, 70.55, 38.99]
  - [0, 0, 76.9, 173.4, 108.7, 105.7]
  - [0, 0, 38.06, 137.6, 115.6, 208]
  - [0, 0, 12.35, 71.28, 85.26, 302.7]
  - [0, 0, 2.76, 25.1, 42.85, 328.7]
  - [0, 0, 0.4674, 6.75, 16.76, 405.2]
