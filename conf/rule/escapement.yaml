# For a stock whose file has no settings for this rule. The closed form also needs survival and projection_sd.
risk: 0.05
blim: blim
