format: 2
name: barents_cod_capelin
title: Northeast Arctic cod, with Barents Sea capelin as its prey
source: This project's own model. It joins the two shipped stocks; the level of cod is from ICES WKNEAMP-2 (2016), Table 5.1.
notes:
  - The coupled model is this project's own. No ICES group has reviewed it.
  - Cod eats maturing capelin in winter. Capelin affects cod only through rules 8 and 9, and not through its growth or cannibalism.
kind: predator_prey
predator: nea_cod
prey: barents_capelin
prey_name: capelin

# The mean of 2008-2016, the years in which a third of the maturing capelin lived to spawn. All cod: 3137778.
predators: immature
usual_predators: 1797444

# The forecast knows the cod stock, which the closed form takes to be constant.
prey_rule: {kind: escapement, form: forecast, risk: 0.05, survival: 0.33, projection_sd: 0.339464}
prey_assessment: {kind: survey}
prey_implementation: {kind: exact}
