# Made by: python -m experiments.conditioning.iceland_haddock
format: 2
name: iceland_haddock
title: Icelandic haddock
source: The separable catch-at-age model, fitted by `mse fit` to 1979-2017, with 500 draws from the Hessian. The data
  and settings are MFRI's of 2018; the plan is that of the ICES stock annex of 2021.
notes: ['After the first year, weights and maturity follow the density-dependent growth that is built into Muppet.', 'Errors
    and the variation in weight are those of Muppet''s prognosis file. As in Muppet, errors and recruitment deviations
    are cut at 2 sd.', 'Selection is the fitted curve in stock weight, whose midpoint varies as it does in Muppet.', 'SSB
    is after 0.4 of F and 0.3 of M, as are the annex''s Blim and trigger.']
kind: age_structured
ages: [1, 13]
f_ages: [4, 7]
f_weighted: false
plus_group: false
start_year: 2018
blim: 35500.0
bpa: 49400
tac: 50000.0
initial:
  numbers:
    draws: iceland_haddock.draws.csv
    column: initial.numbers
  ssb:
    draws: iceland_haddock.draws.csv
    column: initial.ssb
  last_biomass:
    draws: iceland_haddock.draws.csv
    column: initial.last_biomass
  last_f:
    draws: iceland_haddock.draws.csv
    column: initial.last_f
  stock_weight: [0.03, 0.198, 0.582, 0.973, 1.963, 2.459, 2.719, 3.156, 3.278, 3.695, 3.697, 2.93, 4.255]
  catch_weight: [0.123, 0.461, 0.981, 1.407, 2.3, 2.693, 2.889, 3.207, 3.293, 3.581, 3.582, 3.044, 3.953]
  maturity: [0.0, 0.045, 0.28, 0.34, 0.965, 0.747, 0.857, 0.917, 1.0, 1.0, 1.0, 1.0, 1.0]
  sd: 0.144
recruitment:
  curve: hockey_stick
  rmax:
    draws: iceland_haddock.draws.csv
    column: recruitment.rmax
  ssb_break:
    draws: iceland_haddock.draws.csv
    column: recruitment.ssb_break
  sd:
    draws: iceland_haddock.draws.csv
    column: recruitment.sd
  autocorrelation:
    draws: iceland_haddock.draws.csv
    column: recruitment.autocorrelation
  truncation: 2
stock_weight:
  kind: cohort_growth
  from_age: 2
  scale: 1.718617
  power: 0.69532
  intercept: 0.960452795
  slope: -0.571546
  minimum: 0.01
  maximum: 0.9
  sd: 0.15
  autocorrelation: 0.5
  young:
    kind: linear_in_numbers
    counted_ages: [2, 3]
    intercept: [0.035, 0.198, 0.198, 0.198, 0.198, 0.198, 0.198, 0.198, 0.198, 0.198, 0.198, 0.198, 0.198]
    slope: [0.0, -0.115, -0.115, -0.115, -0.115, -0.115, -0.115, -0.115, -0.115, -0.115, -0.115, -0.115, -0.115]
    minimum: [0.035, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12]
    sd: 0.12
    autocorrelation: 0.3
catch_weight:
  kind: power_of_weight
  scale: 1.42503
  power: 0.7388
  sd: 0.12
  autocorrelation: 0.3
maturity:
  kind: logistic_in_log_weight
  slope: 2.72
  weight_50: 1.057048
  from_age: 2
f_before_spawning: [0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4]
m_before_spawning: [0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3]
natural_mortality: [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.3, 0.4]
selection:
  kind: logistic_in_log_weight
  slope:
    draws: iceland_haddock.draws.csv
    column: selection.slope
  weight_50:
    draws: iceland_haddock.draws.csv
    column: selection.weight_50
  from_age: 2
  sd: 0.2
  autocorrelation: 0.9
predict_biology: true
reference_biomass:
  kind: by_length
  length: 44.5
tac_left: 30000.0
new_tac_share: 0.333333
management:
  rule:
    harvest_rate:
      target: 0.35
      btrigger: 49400
      biomass_year: advice
    plan_2013:
      kind: harvest_rate
      target: 0.4
      btrigger: 45000
      biomass_year: advice
    f_based:
      target: 0.34
      btrigger: bpa
    constant_f:
      target: 0.34
    constant_catch:
      target: 38200.0
  assessment:
    error:
      sd: 0.18
      autocorrelation: 0.45
      bias: 0.0
      truncation: 2
      interim: tac
      first_ssb: 70855
    refit:
      interim: tac
      fit:
        ages: [1, 13]
        plus_group: false
        settings:
          first_year: 1979
          last_year: 2017
          assessment_year_catch: 50000
          first_catch_age: 2
          first_spawning_age: 2
          f_ages: [4, 7]
          selection: logistic_weight
          fully_selected_ages: 3
          selection_limits: [0.006737947, 1.221403]
          adapt_immigration: false
          misreporting: [1.0, 1.0, 1.0]
          catch_sd_pattern: [1.0, 1.0, 0.181, 0.144, 0.122, 0.11, 0.105, 0.106, 0.13, 0.15, 0.2, 0.4, 0.8]
          catch_sd_limits: [0.3678794, 2.718282]
          catch_resolution: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
          catch_resolution_share: 0.005
          surveys:
          - q_plateau_age: 7
            power_plateau_age: 1
            correlation: [0.5, 0.0005, 0.95]
            m_before: 0.2
            f_before: 0.2
            sd_pattern: [0.299, 0.291, 0.233, 0.284, 0.278, 0.368, 0.408, 0.425, 0.5, 0.5]
            sd_limits: [0.006737947, 20.08554]
            resolution: [0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]
          - q_plateau_age: 7
            power_plateau_age: 1
            correlation: [0.5, 0.0005, 0.95]
            m_before: 0.8
            f_before: 0.8
            sd_pattern: [0.398, 0.272, 0.162, 0.274, 0.275, 0.223, 0.406, 0.54, 0.6]
            sd_limits: [0.006737947, 20.08554]
            resolution: [0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]
          recruitment:
            rmax: [62692.0, 22026.47, 3269017.0]
            ssb_break: [60000.0, 33115.45, 200336.8]
            sd: [0.6, 0.1353353, 1.105171]
            autocorrelation: [0.1, 0.04978707, 0.7046881]
            sd_power: [0.01, 0.01, 0.01]
            reference_ssb: 90000.0
            relative_ssb_limits: [0.3, 1.7]
            shift_year: 2000
        estimates:
          log_recruits:
            value: [10.72614, 9.385911, 10.85101, 10.59049, 9.950504, 10.92342, 11.59874, 12.23715, 10.84823, 10.3636,
              10.39634, 11.61878, 12.19801, 10.70739, 10.72251, 11.32563, 10.60626, 11.65687, 10.00869, 11.01431, 11.84838,
              12.10902, 12.36368, 10.93483, 12.08258, 13.05893, 11.55513, 10.85672, 10.76267, 11.88591, 10.83853, 10.67399,
              10.23484, 10.77498, 10.42514, 10.1675, 11.78752, 11.11161, 11.06033, 11.63436]
            lower: -1.899726
            upper: 18.10027
          log_initial_numbers:
            value: [11.26553, 11.6978, 10.14053, 9.783061, 9.840079, 8.11871, 6.726401, 4.845221, -1.566468, 4.695936,
              4.719042, -1.652228]
            lower: -1.899726
            upper: 18.10027
          log_f:
            value: [-0.2064464, -0.4440505, -0.2827309, -0.2462409, -0.1886687, -0.1747982, -0.08038458, 0.08505831, -0.1048081,
              0.07785036, 0.09102784, 0.1679259, 0.1615539, 0.3126097, 0.2689514, 0.4202293, 0.4311048, 0.4903545, 0.3693481,
              0.378766, 0.4444438, 0.3937089, 0.02780282, -0.05820418, -0.1585652, -0.05264796, 0.06194935, 0.2334391,
              0.3199259, 0.3536431, 0.3489585, 0.2542994, -0.08853008, -0.3138843, -0.5055898, -0.7354729, -0.6364332,
              -0.5837675, -0.5528887, -0.3760031]
            lower: -12.0
            upper: 2.0
          selection_slope:
            value: 2.130103
            lower: 0.2
            upper: 8.0
          selection_midpoint:
            value: 0.3229612
            lower: -3.338927
            upper: 1.454975
          log_catch_sd:
            value: 0.372384
            lower: -1.0
            upper: 1.0
          log_q:
            value: [-7.612423, -6.689413, -6.428812, -6.440789, -6.463924, -6.502543, -6.50063, -6.340653, -6.143272,
              -6.188258, -6.283965, -6.293859, -6.236413, -6.271255]
            lower: [-32.53867, -31.57068, -31.39196, -31.4202, -31.52352, -31.61846, -31.7151, -31.41716, -31.33511, -31.43413,
              -31.5863, -31.73649, -31.87104, -31.9209]
            upper: [17.46133, 18.42932, 18.60804, 18.5798, 18.47648, 18.38154, 18.2849, 18.58284, 18.66489, 18.56587,
              18.4137, 18.26351, 18.12896, 18.0791]
          log_survey_sd:
            value: [-0.03407166, 0.02196054]
            lower: -5.0
            upper: 3.0
          survey_correlation:
            value: [0.5667375, 0.1873646]
            lower: 0.0005
            upper: 0.95
          log_rmax:
            value: 11.10255
            lower: 10.0
            upper: 15.0
          log_ssb_break:
            value: 10.70783
            lower: 10.40776
            upper: 12.20776
          log_recruitment_sd:
            value: -0.2673932
            lower: -2.0
            upper: 0.1
          recruitment_autocorrelation:
            value: 0.2948917
            lower: 0.04978707
            upper: 0.7046881
        biology:
          catch_weight: [0.123, 0.4723, 0.8902, 1.28835, 1.74555, 2.23205, 2.7565, 3.16345, 3.559175, 3.749975, 3.985,
            4.1984, 4.13935]
          stock_weight: [0.035475, 0.184325, 0.479575, 0.893525, 1.3532, 1.839125, 2.340225, 2.803625, 3.084975, 3.583575,
            3.751325, 4.284375, 4.113175]
          spawner_weight: [0.0347875, 0.184325, 0.479575, 0.893525, 1.3532, 1.839125, 2.340225, 2.803625, 3.084975, 3.583575,
            3.751325, 4.284375, 4.077025]
          maturity: [0.05625, 0.07045, 0.27705, 0.51825, 0.719025, 0.818475, 0.876325, 0.9182, 0.96915, 0.988, 0.993325,
            0.990325, 0.998425]
          f_before_spawning: 0.4
          m_before_spawning: 0.3
          m: [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.3, 0.4]
        surveys:
        - kind: numbers
          timing: 0.2
          plus_group: false
          years: [1985, 2018]
          ages: [1, 10]
          missed_years: []
          missed_ages: []
        - kind: numbers
          timing: 0.8
          plus_group: false
          years: [1996, 2017]
          ages: [1, 9]
          missed_years: [2011]
          missed_ages: []
    perfect:
      interim: tac
  implementation:
    error:
      sd: 0.1
      autocorrelation: 0.85
      bias: 0.0
      truncation: 2
  advice:
    catch_weights:
      model: power
      ages: [3, 10]
      from_year: 2000
history:
  year: [1979, 1980, 1981, 1982, 1983, 1984, 1985, 1986, 1987, 1988, 1989, 1990, 1991, 1992, 1993, 1994, 1995, 1996, 1997,
    1998, 1999, 2000, 2001, 2002, 2003, 2004, 2005, 2006, 2007, 2008, 2009, 2010, 2011, 2012, 2013, 2014, 2015, 2016,
    2017]
  ssb: [73073.9, 93162.2, 106918.0, 97555.7, 76466.0, 58385.7, 46947.3, 39992.6, 37303.7, 53367.0, 78935.0, 81980.5, 62862.6,
    45427.7, 54988.1, 67448.6, 63111.5, 50145.5, 43407.1, 48581.5, 46307.6, 44674.0, 53931.7, 77359.3, 119715.0, 142573.0,
    131809.0, 102384.0, 121461.0, 118760.0, 105369.0, 83955.4, 74817.9, 74027.0, 79754.6, 64963.1, 73629.7, 64796.5, 63291.6]
  recruitment: [45530.5, 11919.3, 51586.0, 39754.8, 20962.8, 55460.3, 108960.0, 206313.0, 51443.2, 31685.2, 32739.4, 111166.0,
    198394.0, 44685.1, 45365.6, 82919.6, 40386.7, 115482.0, 22218.6, 60737.2, 139858.0, 181501.0, 234141.0, 56096.3, 176765.0,
    469268.0, 104311.0, 51881.5, 47224.5, 145206.0, 50946.5, 43216.9, 27857.0, 47809.6, 33696.2, 26042.9, 131599.0, 66943.6,
    63597.8]
  f: [0.459844, 0.362594, 0.426069, 0.441904, 0.468092, 0.47463, 0.60124, 0.735062, 0.60629, 0.709892, 0.661342, 0.647024,
    0.673468, 0.744791, 0.732102, 0.695915, 0.784227, 0.753122, 0.671251, 0.704657, 0.799932, 0.772738, 0.551442, 0.514739,
    0.468638, 0.492421, 0.529944, 0.575817, 0.581028, 0.542576, 0.496899, 0.475873, 0.378441, 0.33654, 0.315221, 0.260586,
    0.3176, 0.335066, 0.371469]
  catch: [55330.3, 51110.4, 63558.5, 69422.6, 65942.5, 48282.1, 51101.6, 48859.3, 40718.0, 54193.0, 62807.1, 67161.1,
    54691.8, 47121.0, 48123.3, 59501.9, 60884.2, 56889.8, 43763.8, 41170.7, 45410.8, 42102.1, 39653.5, 50497.5, 60883.1,
    84765.1, 97225.2, 97613.9, 109803.0, 102872.0, 82044.7, 64168.5, 49433.1, 46182.1, 44054.9, 33733.7, 39599.2, 38109.3,
    36799.4]
