# For a stock whose file has no implementation error of its own.
sd: 0.1
