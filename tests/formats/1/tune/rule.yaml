# Run this with: mse run stock=NAME rule=FILE
format: 1
kind: harvest_rate
target: 0.2639
btrigger: bpa
name: tuned
inherit: false
