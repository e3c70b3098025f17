# Repeat this with: mse advice config=FILE
format: 1
replicates: 16
max_replicates: 16000
years: 100
seed: 0
precision: float32
windows:
  short: [1, 5]
  medium: [6, 10]
  long: [11, null]
criterion: null
risk_limit: 0.05
keep_replicates: 3
rule:
  kind: harvest_rate
  target: 0.2
  btrigger: bpa
  name: harvest_rate
  inherit: false
assessment:
  kind: perfect
  name: perfect
  inherit: false
implementation:
  kind: exact
  name: exact
  inherit: false
stock:
  format: 1
  name: toy
  ages: [1, 8]
  f_ages: [3, 6]
  start_year: 2020
  blim: 20000
  bpa: 30000
  tac: 15000
  initial:
    numbers: [50000.0, 30000.0, 18000.0, 10799.999999999998, 6479.999999999998, 3887.999999999999, 2332.7999999999993,
      1399.6799999999996]
    ssb: [60000]
    last_biomass: 90000
    last_f: 0.3
    stock_weight: [0.22000000000000003, 0.77, 1.32, 1.87, 2.4200000000000004, 2.9700000000000006, 2.9700000000000006,
      2.9700000000000006]
    catch_weight: [0.3640000000000001, 1.0240000000000002, 1.6840000000000004, 2.3440000000000007, 3.004000000000001,
      3.6640000000000015, 3.6640000000000015, 3.6640000000000015]
  recruitment:
    curve: hockey_stick
    rmax: 50000
    ssb_break: 20000
    sd: 0.5
  stock_weight: [0.2, 0.7, 1.2, 1.7, 2.2, 2.7, 2.7, 2.7]
  maturity: [0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.0, 1.0]
  natural_mortality: 0.2
  selection: [0.1, 0.4, 0.8, 1.0, 1.1, 1.1, 1.1, 1.1]
  defaults:
    advice:
      options:
        tac: []
        f: []
      horizon: 2
      catch_weights:
        data: null
        model: linear
        ages: null
        from_year: null
