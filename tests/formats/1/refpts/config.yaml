# Run this again with: mse refpts config=FILE
format: 1
blim: break
bpa: null
sigma_ssb: 0.2
curves: [hockey_stick, ricker, beverton_holt]
ssb_break: null
excluded_years: []
autocorrelation: null
eqsim_draws: null
flim_curve: fixed_break
edition: 2021
sigma_f: 0.2
yield_statistic: median
fished_at_fmsy: null
scale: null
fcv: 0.212
fphi: 0.423
f_ages: null
spr: [0.3, 0.35, 0.4]
replicates: 10
years: 20
seed: 0
stock:
  name: made_up
  format: 1
  title: made_up
  source: Conditioned on stock numbers and F at age for 1990-2001.
  notes: ['Where the files state no unit, ICES''s is assumed: numbers in thousands, weights in kg, catch in tonnes.',
    'Some fishing comes before spawning, and SSB is reduced by the F of the year before, as in EqSim. Add spawning_f=this_year
      to use the year''s own F, which lets the trigger protect spawners sooner and can raise Fp.05.', 'Mean F is over
      ages 3-6, which hold most of the catch. Set stock.f_ages.', The recruits of 2002 are the geometric mean of 1992-2001.,
    'The first TAC is the catch of 2001, and each rule''s target is the recent level.', 'Weights, maturity and M are drawn
      each year from 1992-2001.', Selection and the landed share are drawn each year from 1992-2001.]
  kind: age_structured
  ages: [1, 6]
  f_ages: [3, 6]
  f_weighted: false
  plus_group: true
  start_year: 2002
  blim: 1.0
  bpa: 1.38958
  tac: 21331.9
  initial:
    numbers: [49087.7, 37664.8, 16322.5, 20738.8, 5859.74, 8443.94]
    ssb: [75386.3]
    last_biomass: 137159.0
    last_f: 0.1938
  recruitment:
    curve: constant
    rmax: 1
  stock_weight:
    kind: resampled
    group: biology
    values:
    - [0.227, 0.74, 1.329, 1.811, 2.918, 3.319]
    - [0.263, 0.709, 1.411, 1.826, 2.986, 3.356]
    - [0.242, 0.697, 1.42, 2.025, 2.66, 3.484]
    - [0.269, 0.668, 1.201, 1.915, 2.843, 3.714]
    - [0.265, 0.716, 1.244, 1.965, 2.973, 3.767]
    - [0.273, 0.689, 1.313, 2.038, 2.99, 3.414]
    - [0.245, 0.765, 1.18, 2.129, 2.748, 3.917]
    - [0.225, 0.688, 1.19, 2.061, 2.669, 3.823]
    - [0.272, 0.654, 1.394, 1.824, 2.728, 3.623]
    - [0.249, 0.774, 1.371, 1.924, 2.666, 3.941]
  catch_weight:
    kind: resampled
    group: biology
    values:
    - [0.299, 0.915, 1.694, 2.332, 3.402, 4.252]
    - [0.306, 0.821, 1.525, 2.587, 3.171, 4.518]
    - [0.275, 0.905, 1.648, 2.275, 3.607, 4.02]
    - [0.29, 0.789, 1.543, 2.542, 3.173, 4.014]
    - [0.294, 0.797, 1.431, 2.439, 3.219, 4.561]
    - [0.282, 0.924, 1.517, 2.211, 3.441, 4.786]
    - [0.296, 0.926, 1.559, 2.364, 3.435, 4.846]
    - [0.327, 0.842, 1.639, 2.399, 3.374, 4.661]
    - [0.295, 0.888, 1.625, 2.607, 3.096, 4.611]
    - [0.326, 0.928, 1.408, 2.575, 3.677, 4.812]
  maturity: [0.02, 0.12, 0.5, 0.88, 0.98, 1.0]
  f_before_spawning: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
  m_before_spawning: [0.25, 0.25, 0.25, 0.25, 0.25, 0.25]
  natural_mortality: [0.4, 0.3, 0.27, 0.25, 0.24, 0.23]
  selection:
    kind: resampled
    group: selection
    values:
    - [0.12349, 0.517877, 0.912752, 1.01769, 1.0338, 1.03575]
    - [0.123357, 0.5182, 0.912538, 1.01769, 1.03387, 1.03589]
    - [0.123468, 0.518147, 0.912825, 1.01762, 1.03373, 1.03583]
    - [0.123565, 0.518097, 0.91263, 1.01761, 1.03379, 1.03598]
    - [0.123432, 0.518142, 0.912852, 1.01757, 1.03357, 1.03601]
    - [0.123461, 0.518092, 0.912723, 1.01763, 1.03371, 1.03594]
    - [0.123573, 0.517979, 0.912671, 1.01769, 1.03368, 1.03596]
    - [0.123571, 0.518223, 0.912659, 1.01768, 1.03364, 1.03601]
    - [0.123486, 0.518173, 0.912628, 1.01771, 1.03378, 1.03588]
    - [0.123323, 0.51806, 0.912797, 1.01754, 1.03354, 1.03612]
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
  spawning_f: last_year
  f_max: 5.0
