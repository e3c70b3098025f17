# Made by: python -m experiments.conditioning.iceland_haddock
format: 2
name: iceland_haddock_muppet
title: Icelandic haddock, with SSB on 1 January as in Muppet's example
source: The separable catch-at-age model, fitted by `mse fit` to 1979-2017, with 500 draws from the Hessian. The data
  and settings are MFRI's of 2018; the plan is that of the ICES stock annex of 2021.
notes: ['After the first year, weights and maturity follow the density-dependent growth that is built into Muppet.', 'Errors
    and the variation in weight are those of Muppet''s prognosis file. As in Muppet, errors and recruitment deviations
    are cut at 2 sd.', 'Selection is the fitted curve in stock weight, whose midpoint varies as it does in Muppet.', 'For
    comparison with Muppet only: Blim is for SSB at spawning time, so risk is understated.']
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
    draws: iceland_haddock_muppet.draws.csv
    column: initial.numbers
  ssb:
    draws: iceland_haddock_muppet.draws.csv
    column: initial.ssb
  last_biomass:
    draws: iceland_haddock_muppet.draws.csv
    column: initial.last_biomass
  last_f:
    draws: iceland_haddock_muppet.draws.csv
    column: initial.last_f
  stock_weight: [0.03, 0.198, 0.582, 0.973, 1.963, 2.459, 2.719, 3.156, 3.278, 3.695, 3.697, 2.93, 4.255]
  catch_weight: [0.123, 0.461, 0.981, 1.407, 2.3, 2.693, 2.889, 3.207, 3.293, 3.581, 3.582, 3.044, 3.953]
  maturity: [0.0, 0.045, 0.28, 0.34, 0.965, 0.747, 0.857, 0.917, 1.0, 1.0, 1.0, 1.0, 1.0]
  sd: 0.144
recruitment:
  curve: hockey_stick
  rmax:
    draws: iceland_haddock_muppet.draws.csv
    column: recruitment.rmax
  ssb_break:
    draws: iceland_haddock_muppet.draws.csv
    column: recruitment.ssb_break
  sd:
    draws: iceland_haddock_muppet.draws.csv
    column: recruitment.sd
  autocorrelation:
    draws: iceland_haddock_muppet.draws.csv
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
natural_mortality: [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.3, 0.4]
selection:
  kind: logistic_in_log_weight
  slope:
    draws: iceland_haddock_muppet.draws.csv
    column: selection.slope
  weight_50:
    draws: iceland_haddock_muppet.draws.csv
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
      first_ssb: 88557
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
            value: [10.72616, 9.385931, 10.8509, 10.59036, 9.950446, 10.92349, 11.59878, 12.23713, 10.84849, 10.36335,
              10.39635, 11.61878, 12.19802, 10.70739, 10.72252, 11.32571, 10.60637, 11.65696, 10.00874, 11.01426, 11.84838,
              12.109, 12.36367, 10.93479, 12.08257, 13.05893, 11.55511, 10.85672, 10.76267, 11.88593, 10.83853, 10.674,
              10.23486, 10.77502, 10.42516, 10.16749, 11.78757, 11.11158, 11.06028, 11.63444]
            lower: -1.901657
            upper: 18.09834
          log_initial_numbers:
            value: [11.26552, 11.69781, 10.14053, 9.783057, 9.84007, 8.118715, 6.726422, 4.845257, -1.772349, 4.695972,
              4.718981, -1.838967]
            lower: -1.901657
            upper: 18.09834
          log_f:
            value: [-0.2065526, -0.4441313, -0.2828099, -0.2463281, -0.1887238, -0.1748244, -0.08035584, 0.0843888, -0.1053738,
              0.07778684, 0.09094724, 0.1678355, 0.1614573, 0.312515, 0.2688547, 0.4201221, 0.4310115, 0.4902159, 0.3693088,
              0.3786336, 0.4442288, 0.3945148, 0.02770335, -0.0582871, -0.1586305, -0.05271628, 0.06186406, 0.2333506,
              0.3198363, 0.3535534, 0.3488583, 0.2541946, -0.08862363, -0.3139786, -0.5056942, -0.7355749, -0.6365249,
              -0.5838602, -0.5529892, -0.3761346]
            lower: -12.0
            upper: 2.0
          selection_slope:
            value: 2.130226
            lower: 0.2
            upper: 8.0
          selection_midpoint:
            value: 0.322863
            lower: -3.338927
            upper: 1.454975
          log_catch_sd:
            value: 0.3661877
            lower: -1.0
            upper: 1.0
          log_q:
            value: [-7.612435, -6.689425, -6.428826, -6.440801, -6.463927, -6.502544, -6.500631, -6.340655, -6.143284,
              -6.188273, -6.28396, -6.293829, -6.236353, -6.271172]
            lower: [-32.53719, -31.56972, -31.39113, -31.41929, -31.52261, -31.61754, -31.71302, -31.41553, -31.33369,
              -31.43278, -31.5851, -31.73518, -31.86995, -31.91914]
            upper: [17.46281, 18.43028, 18.60887, 18.58071, 18.47739, 18.38246, 18.28698, 18.58447, 18.66631, 18.56722,
              18.4149, 18.26482, 18.13005, 18.08086]
          log_survey_sd:
            value: [-0.0391014, 0.02166244]
            lower: -5.0
            upper: 3.0
          survey_correlation:
            value: [0.5601999, 0.184577]
            lower: 0.0005
            upper: 0.95
          log_rmax:
            value: 11.10295
            lower: 10.0
            upper: 15.0
          log_ssb_break:
            value: 11.0183
            lower: 10.40776
            upper: 12.20776
          log_recruitment_sd:
            value: -0.2656323
            lower: -2.0
            upper: 0.1
          recruitment_autocorrelation:
            value: 0.2918429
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
          f_before_spawning: 0.0
          m_before_spawning: 0.0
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
  ssb: [90692.3, 111532.0, 133332.0, 125613.0, 101237.0, 77065.6, 64040.0, 57079.7, 48998.6, 69491.6, 101559.0, 108911.0,
    88130.7, 65036.8, 70842.5, 86632.8, 85885.9, 69354.0, 58082.4, 63963.0, 62719.0, 60945.5, 66797.5, 94642.9, 143555.0,
    177981.0, 170762.0, 136040.0, 155602.0, 153521.0, 139661.0, 111467.0, 93993.3, 91154.3, 97737.4, 77835.8, 90186.8,
    80200.0, 78548.9]
  recruitment: [45531.7, 11919.5, 51580.3, 39749.6, 20961.6, 55464.1, 108964.0, 206309.0, 51456.5, 31677.2, 32739.9, 111166.0,
    198397.0, 44684.9, 45366.1, 82926.8, 40391.2, 115493.0, 22219.9, 60733.9, 139858.0, 181498.0, 234139.0, 56094.2, 176763.0,
    469270.0, 104308.0, 51881.4, 47224.8, 145209.0, 50946.3, 43217.7, 27857.7, 47811.4, 33697.0, 26042.6, 131606.0, 66941.6,
    63594.1]
  f: [0.459833, 0.362595, 0.426071, 0.441902, 0.468105, 0.474657, 0.601303, 0.734621, 0.605991, 0.709895, 0.661338, 0.647018,
    0.673461, 0.744786, 0.732092, 0.695909, 0.784218, 0.753089, 0.671291, 0.704629, 0.799827, 0.773427, 0.551439, 0.514742,
    0.468644, 0.49243, 0.529949, 0.575821, 0.581033, 0.54258, 0.496902, 0.475874, 0.378445, 0.336541, 0.315218, 0.260584,
    0.317598, 0.335063, 0.371461]
  catch: [55330.3, 51110.4, 63558.5, 69422.6, 65942.5, 48282.1, 51101.6, 48859.3, 40718.0, 54193.0, 62807.1, 67161.1,
    54691.8, 47121.0, 48123.3, 59501.9, 60884.2, 56889.8, 43763.8, 41170.7, 45410.8, 42102.1, 39653.5, 50497.5, 60883.1,
    84765.1, 97225.2, 97613.9, 109803.0, 102872.0, 82044.7, 64168.5, 49433.1, 46182.1, 44054.9, 33733.7, 39599.2, 38109.3,
    36799.4]
