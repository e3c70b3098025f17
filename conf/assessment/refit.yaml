# The stock's file adds its own fit. By default, samples have the fitted errors and nothing is misreported.
observation:
  catch_error: 1
  survey_error: 1
  misreporting: 1
  catchability_trend: 0
  catchability_sd: 0
