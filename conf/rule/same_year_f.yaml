# For a stock whose file has no settings for this rule. A starting point, not advice.
target: 0.3
btrigger: bpa
