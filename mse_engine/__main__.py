import sys

from mse_engine.cli.main import command

# Dask's local workers import this module again.
if __name__ == "__main__":
    sys.exit(command())
