import sys

from mse_engine.cli.main import main

sys.exit(main())
