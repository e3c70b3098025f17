# For a stock whose file has no assessment error of its own.
sd: 0.2
