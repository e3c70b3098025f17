"""Pin cases with the numbers of the installed engine: python -m tests.released.write_pins NAME ...

Pin a new case with the release installed. Rewrite a pin only where its number was wrong, and give the reason beside
the case in cases.py.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from tests.released.cases import CASES, PINS, run_case

if __name__ == "__main__":
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder) / name
            run_case(name, out)
            (PINS / name).mkdir(parents=True, exist_ok=True)
            for table in CASES[name].tables:
                shutil.copyfile(out / f"{table}.csv", PINS / name / f"{table}.csv")
