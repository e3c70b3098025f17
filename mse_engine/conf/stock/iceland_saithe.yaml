# Made by: python -m experiments.conditioning.iceland_saithe
format: 2
name: iceland_saithe
title: Icelandic saithe
source: The separable catch-at-age model, fitted by `mse fit` to 1980-2017, with 500 draws from the Hessian. The data
  and settings are MFRI's of 2018; the plan is that of the ICES stock annex of 2019.
notes: ['Weights, maturity and M are constant, at those that Muppet''s files give for the future.', 'Selection is constant,
    at the mean of 2015-2017.', 'Errors and the variation in weight are those of Muppet''s prognosis file. As in Muppet,
    errors and recruitment deviations are cut at 2 sd.', 'As in the annex, the reference biomass and SSB are on catch
    weights.']
kind: age_structured
ages: [1, 14]
f_ages: [4, 9]
f_weighted: false
plus_group: false
start_year: 2018
blim: 44000.0
bpa: 61000
tac: 60237.0
initial:
  numbers:
    draws: iceland_saithe.draws.csv
    column: initial.numbers
  ssb:
    draws: iceland_saithe.draws.csv
    column: initial.ssb
  last_biomass:
    draws: iceland_saithe.draws.csv
    column: initial.last_biomass
  last_f:
    draws: iceland_saithe.draws.csv
    column: initial.last_f
  stock_weight: [0.032, 0.272, 0.726, 1.179, 1.819, 2.508, 3.702, 5.206, 7.184, 8.663, 10.732, 13.233, 12.8, 12.026]
  catch_weight: [0.0, 0.0, 1.153, 1.766, 2.314, 2.964, 4.159, 5.381, 6.933, 7.525, 8.475, 8.982, 9.035, 8.921]
  spawner_weight: [0.0, 0.0, 1.153, 1.766, 2.314, 2.964, 4.159, 5.381, 6.933, 7.525, 8.475, 8.982, 9.035, 8.921]
  maturity: [0.0, 0.0, 0.0, 0.079, 0.18, 0.36, 0.591, 0.787, 0.905, 1.0, 1.0, 1.0, 1.0, 1.0]
  sd: 0.05
recruitment:
  curve: hockey_stick
  rmax:
    draws: iceland_saithe.draws.csv
    column: recruitment.rmax
  ssb_break:
    draws: iceland_saithe.draws.csv
    column: recruitment.ssb_break
  sd:
    draws: iceland_saithe.draws.csv
    column: recruitment.sd
  autocorrelation:
    draws: iceland_saithe.draws.csv
    column: recruitment.autocorrelation
  truncation: 2
stock_weight:
  kind: year_effect
  values: [0.051, 0.263, 0.648, 1.177, 1.906, 2.792, 3.836, 5.161, 6.579, 8.114, 9.358, 11.078, 11.587, 12.898]
  sd: 0.13
  autocorrelation: 0.5
  series: weight
catch_weight:
  kind: year_effect
  values: [0.0, 0.0, 1.207, 1.695, 2.338, 3.194, 4.198, 5.26, 6.073, 6.932, 7.655, 8.442, 8.993, 9.562]
  sd: 0.13
  autocorrelation: 0.5
  series: weight
spawner_weight:
  kind: year_effect
  values: [0.0, 0.0, 1.207, 1.695, 2.338, 3.194, 4.198, 5.26, 6.073, 6.932, 7.655, 8.442, 8.993, 9.562]
  sd: 0.13
  autocorrelation: 0.5
  series: weight
maturity: [0.0, 0.0, 0.0, 0.11, 0.24, 0.45, 0.67, 0.84, 0.93, 1.0, 1.0, 1.0, 1.0, 1.0]
natural_mortality: [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2]
selection:
  draws: iceland_saithe.draws.csv
  column: selection
reference_biomass:
  from_age: 4
  weights: catch
tac_left: 45000.0
new_tac_share: 0.333333
management:
  rule:
    harvest_rate:
      target: 0.2
      btrigger: 61000
      stabiliser: 0.5
      stabiliser_form: fading
    plan_2013:
      kind: harvest_rate
      target: 0.2
      btrigger: 65000
      stabiliser: 0.5
      stabiliser_form: fading
    f_based:
      target: 0.14
      btrigger: bpa
    constant_f:
      target: 0.14
    constant_catch:
      target: 48900.0
  assessment:
    error:
      sd: 0.25
      autocorrelation: 0.45
      bias: 0.0
      truncation: 2
      first_ssb: 242849
    refit:
      fit:
        ages: [1, 14]
        plus_group: false
        settings:
          first_year: 1980
          last_year: 2017
          assessment_year_catch: 70000
          first_catch_age: 3
          first_spawning_age: 3
          f_ages: [4, 9]
          fully_selected_ages: 3
          selection_limits: [0.006737947, 1.221403]
          selection_period_ends: [1996, 2003]
          immigration:
          - [1991, 7]
          adapt_immigration: false
          misreporting: [1.0, 1.0, 1.0]
          catch_sd_pattern: [1.0, 1.0, 0.17, 0.13, 0.11, 0.1, 0.1, 0.1, 0.11, 0.12, 0.15, 0.19, 0.26, 0.37]
          catch_sd_limits: [0.3678794, 2.718282]
          catch_resolution: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
          catch_resolution_share: 0.01
          surveys:
          - q_plateau_age: 7
            power_plateau_age: 2
            correlation: [0.5, 0.0005, 0.95]
            m_before: 0.2
            f_before: 0.2
            sd_pattern: [0.5, 0.3, 0.224, 0.189, 0.158, 0.191, 0.235, 0.35, 0.45]
            sd_limits: [0.006737947, 20.08554]
            resolution: [1.0, 0.5, 0.5, 0.5, 0.5, 0.3, 0.3, 0.3, 0.3]
          recruitment:
            rmax: [70000.0, 22026.47, 3269017.0]
            ssb_break: [70000.0, 33115.45, 200336.8]
            sd: [0.6, 0.1353353, 1.105171]
            autocorrelation: [0.1, 0.04978707, 0.7046881]
            sd_power: [0.01, 0.01, 0.01]
            reference_ssb: 120000.0
            relative_ssb_limits: [0.2, 1.7]
            shift_year: 2000
        estimates:
          log_recruits:
            value: [10.38282, 10.77699, 11.04633, 10.87756, 11.52105, 11.82167, 11.24032, 10.76666, 10.34326, 10.68227,
              10.00722, 10.29109, 10.18251, 10.70304, 10.54829, 10.13018, 9.46023, 10.70829, 10.74343, 11.29851, 11.46076,
              11.57467, 10.56507, 11.59143, 11.0514, 10.25417, 10.60097, 10.99874, 10.98434, 11.22413, 11.20229, 11.26089,
              10.87939, 11.96184, 11.43059, 11.44646, 10.28218, 10.62549, 10.78085]
            lower: -2.158006
            upper: 17.84199
          log_initial_numbers:
            value: [10.11321, 10.24838, 10.75464, 10.34142, 9.241412, 9.00806, 8.222343, 7.177647, 6.593074, 6.527231,
              6.230759, 5.820596, 4.816671]
            lower: -2.158006
            upper: 17.84199
          log_immigrants:
            value: 9.198272
            lower: -2.158006
            upper: 17.84199
          log_f:
            value: [-1.031326, -1.143339, -1.000517, -1.221929, -1.271015, -1.211565, -1.070098, -0.8511608, -0.9362666,
              -0.9871954, -0.8552953, -0.7862425, -0.8057676, -0.7243277, -0.5992518, -0.5856966, -0.7155733, -0.7033661,
              -0.9093228, -0.8645437, -0.8039282, -0.9789958, -0.8885788, -0.9065988, -0.8299803, -0.7401051, -0.6662493,
              -0.7561678, -0.6191496, -0.6844767, -0.8002251, -0.8951197, -0.9446806, -0.8830868, -1.207819, -1.282716,
              -1.403532, -1.65233, -1.359986]
            lower: -12.0
            upper: 2.0
          log_selection:
            value: [0.0, 0.0, -3.0828, -1.433958, -0.6997983, -0.1938129, 0.01555542, 0.2, 0.1240948, 0.2, -0.05336749,
              0.0, 0.0, -2.643069, -1.237198, -0.7692375, -0.4662976, -0.178182, 0.0474589, 0.1206205, 0.0787231, 0.1017278,
              0.0, 0.0, -2.438028, -0.8252979, -0.4651927, -0.4231639, -0.4853789, -0.5178737, -0.3983254, -0.2617395,
              -0.1329171]
            lower: [-0.0, -0.0, -5.0, -5.0, -5.0, -5.0, -5.0, -5.0, -5.0, -5.0, -5.0, -0.0, -0.0, -5.0, -5.0, -5.0, -5.0,
              -5.0, -5.0, -5.0, -5.0, -5.0, -0.0, -0.0, -5.0, -5.0, -5.0, -5.0, -5.0, -5.0, -5.0, -5.0, -5.0]
            upper: [0.0, 0.0, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.0, 0.0, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2,
              0.2, 0.2, 0.0, 0.0, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2]
          log_catch_sd:
            value: 0.5275013
            lower: -1.0
            upper: 1.0
          log_q:
            value: [-11.63205, -9.810518, -8.868719, -8.650695, -8.650085, -8.813929]
            lower: [-36.71447, -34.65087, -33.82269, -33.64216, -33.53585, -33.81917]
            upper: [13.28553, 15.34913, 16.17731, 16.35784, 16.46415, 16.18083]
          log_survey_sd:
            value: 0.5543498
            lower: -5.0
            upper: 3.0
          survey_correlation:
            value: 0.5524322
            lower: 0.0005
            upper: 0.95
          log_rmax:
            value: 10.93574
            lower: 10.0
            upper: 15.0
          log_ssb_break:
            value: 11.50386
            lower: 10.40776
            upper: 12.20776
          log_recruitment_sd:
            value: -0.617164
            lower: -2.0
            upper: 0.1
          recruitment_autocorrelation:
            value: 0.5000369
            lower: 0.04978707
            upper: 0.7046881
        biology:
          catch_weight: [0.0, 0.0, 1.334333, 1.896359, 2.564846, 3.398487, 4.396436, 5.497077, 6.614564, 7.571487, 8.46041,
            9.256513, 10.09841, 10.68754]
          stock_weight: [0.0504359, 0.2823333, 0.7394359, 1.295026, 1.991308, 2.85841, 3.940462, 5.187, 6.316564, 7.896128,
            9.599256, 11.26613, 12.35697, 13.48649]
          spawner_weight: [0.0, 0.0, 1.334333, 1.896359, 2.564846, 3.398487, 4.396436, 5.497077, 6.614564, 7.571487, 8.46041,
            9.256513, 10.09841, 10.68754]
          maturity: [0.0, 0.0, 0.0, 0.1001538, 0.218641, 0.4101795, 0.6325128, 0.8110769, 0.9154103, 1.0, 1.0, 1.0, 1.0,
            1.0]
          f_before_spawning: 0.0
          m_before_spawning: 0.0
          m: 0.2
        surveys:
        - kind: numbers
          timing: 0.2
          plus_group: false
          years: [1985, 2018]
          ages: [2, 10]
          missed_years: []
          missed_ages: []
  advice:
    catch_weights:
      model: cohort
      ages: [4, 9]
history:
  year: [1980, 1981, 1982, 1983, 1984, 1985, 1986, 1987, 1988, 1989, 1990, 1991, 1992, 1993, 1994, 1995, 1996, 1997, 1998,
    1999, 2000, 2001, 2002, 2003, 2004, 2005, 2006, 2007, 2008, 2009, 2010, 2011, 2012, 2013, 2014, 2015, 2016, 2017]
  ssb: [113519.0, 120388.0, 137522.0, 137543.0, 140312.0, 138690.0, 136598.0, 128039.0, 124723.0, 128129.0, 135354.0,
    145042.0, 136774.0, 113114.0, 93393.0, 69321.7, 60447.5, 61164.8, 67378.3, 72343.2, 74503.9, 81333.9, 99198.7, 122990.0,
    141865.0, 150137.0, 155682.0, 149990.0, 147920.0, 136769.0, 127596.0, 122702.0, 122849.0, 130173.0, 137531.0, 153486.0,
    174220.0, 208280.0]
  recruitment: [32299.8, 47905.8, 62713.5, 52974.4, 100816.0, 136172.0, 76139.6, 47413.5, 31047.1, 43576.6, 22186.1, 29469.0,
    26436.7, 44491.0, 38112.1, 25089.0, 12838.8, 44724.9, 46324.6, 80701.5, 94917.3, 106369.0, 38757.0, 108167.0, 63032.3,
    28400.6, 40173.7, 59798.7, 58944.0, 74916.9, 73297.9, 77722.0, 53071.4, 156662.0, 92096.3, 93569.5, 29207.4, 41170.9]
  f: [0.292837, 0.261806, 0.301999, 0.242018, 0.230425, 0.24454, 0.281701, 0.350647, 0.32204, 0.306049, 0.349201, 0.374166,
    0.366931, 0.398065, 0.451101, 0.457257, 0.401565, 0.362483, 0.295013, 0.308524, 0.327804, 0.275159, 0.301197, 0.295818,
    0.26191, 0.286539, 0.308503, 0.281973, 0.323381, 0.30293, 0.26982, 0.245393, 0.233527, 0.248363, 0.179497, 0.166545,
    0.147591, 0.115083]
  catch: [57659.4, 57548.0, 67865.3, 56503.5, 60405.2, 53728.1, 65230.4, 80236.6, 77244.1, 82338.6, 97537.4, 102201.0,
    79567.9, 71539.3, 63559.4, 48296.1, 39351.6, 36670.7, 30656.6, 30898.1, 32750.9, 31570.2, 41969.0, 52306.4, 64667.8,
    69054.2, 75461.9, 64260.9, 69426.0, 60266.2, 53852.8, 50768.8, 51252.3, 57521.9, 45538.3, 48476.0, 49222.9, 49053.7]
