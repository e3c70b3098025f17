"""The loop, its noise, sweeps, statistics and devices."""
