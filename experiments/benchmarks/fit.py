"""The catch-at-age fit on Muppet's saithe and cod: cold, once compiled, and by NUTS."""

import sys
import tempfile
import time
from pathlib import Path

from experiments.tools import MSE, SHARED, timed

INPUTS = SHARED / "muppet" / "inputs"
STOCKS = ("Saithe", "Cod")
ONE_FIT = """
import sys
from mse_engine.data.read import read_stock
from mse_engine.fitting.catch_at_age.fit import fit
minimum = fit(read_stock(sys.argv[1])).minimum
assert minimum.converged and minimum.positive_definite
"""


def _compiled(stock: str) -> str:
    from mse_engine.data.read import read_stock
    from mse_engine.fitting.catch_at_age.fit import fit

    data = read_stock(INPUTS / stock)
    fit(data)
    wall, cpu = time.perf_counter(), time.process_time()
    fit(data)
    return f"{time.perf_counter() - wall:.2f} s ({time.process_time() - cpu:.2f} s of CPU)"


def _nuts(stock: str, folder: Path) -> str:
    from mse_engine.files.csv_tables import read_table

    timing = timed([*MSE, "fit", f"data={INPUTS / stock}", "uncertainty=nuts", f"out={folder}"])
    found = read_table(folder / "diagnostics.csv").set_index("name").value
    sizes = ", ".join(f"{name} {found[f'effective_size_{name}']:.0f}" for name in ("rmax", "ssb_break", "last_ssb"))
    return (
        f"{timing}; effective sizes {sizes}, smallest {found.smallest_effective_size:.0f}; "
        f"R-hat at most {found.largest_r_hat:.3f}; {found.divergences:.0f} divergences in {found.transitions:.0f}"
    )


def main() -> None:
    for stock in STOCKS:
        print(f"{stock}, fit and Hessian, cold process: {timed([sys.executable, '-c', ONE_FIT, INPUTS / stock])}")
        print(f"{stock}, fit and Hessian, compiled, from the first guess: {_compiled(stock)}")
        with tempfile.TemporaryDirectory() as folder:
            whole = timed([*MSE, "fit", f"data={INPUTS / stock}", f"out={Path(folder, 'hessian')}"])
            print(f"{stock}, all of mse fit (1000 draws, 10 peels, report), cold: {whole}")
            print(f"{stock}, all of mse fit uncertainty=nuts, cold: {_nuts(stock, Path(folder, 'nuts'))}", flush=True)


if __name__ == "__main__":
    main()
