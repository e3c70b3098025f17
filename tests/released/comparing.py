"""Whether a table still holds what the release wrote. Columns and rows that were added since are no difference."""

import numpy as np
import pandas as pd

# The columns that say which row this is. Swept settings, which have a dot in their name, do so too.
LABELS = {"stock", "scenario", "rule", "window", "name", "option", "variable", "year", "age", "peel"}
LABELS |= {"component", "curve", "scale", "run", "point"}
# Sentences may be reworded, and the length of a search differs between processors.
NOT_PINNED = {"basis", "fit_steps_mean", "fit_steps_mean_se"}
# Quantiles are read from a histogram, so another processor's rounding can move one by a bin.
QUANTILES = ("median", "p05", "p25", "p75", "p95")
BIN_WIDTH = 1e-2
# Spreads are differences of large sums, in which float32 keeps fewer digits.
SPREADS = ("se", "sd", "autocorrelation")
SPREAD_TOLERANCE = 5e-3


def tolerance_of(name, tolerance):
    """The relative tolerance of a column or variable, given that of a plain mean."""
    statistic = name.rsplit("_", 1)[-1]
    if statistic in QUANTILES:
        return max(tolerance, BIN_WIDTH)
    if statistic in SPREADS:
        return max(tolerance, SPREAD_TOLERANCE)
    return tolerance


def assert_close(new, old, name, tolerance, floor=1e-6):
    """Values near zero are held to a share of the largest among them, and not of themselves."""
    new = np.asarray(new, dtype=float)
    old = np.asarray(old, dtype=float)
    relative = tolerance_of(name, tolerance)
    largest = np.abs(old[np.isfinite(old)]).max(initial=0)
    absolute = floor + 0.05 * relative * largest
    np.testing.assert_allclose(new, old, rtol=relative, atol=absolute, err_msg=name)


def _floor_of(name, table):
    """The difference in a column that is only rounding, however small its values are."""
    if name.endswith("_error_mean"):
        # The log of a ratio near 1.
        return 2e-4
    mean = name.removesuffix("_se").replace("_sd", "_mean")
    if mean != name and mean in table.columns:
        # Where all replicates agree, their spread is the rounding of their mean.
        return 1e-6 + 1e-6 * table[mean].fillna(0).abs().max()
    return 1e-6


def _by_labels(table, labels):
    """Rows with the same labels are told apart by their order."""
    table = table.assign(table=0)
    keys = ["table", *labels]
    table["occurrence"] = table.groupby(keys, dropna=False).cumcount()
    return table.set_index([*keys, "occurrence"])


def assert_table_holds(new_file, old_file, tolerance=2e-4, shared_draws=False, too_sure=False):
    """With `shared_draws` errors may have grown, and with that or `too_sure` verdicts may be less sure."""
    new = pd.read_csv(new_file)
    old = pd.read_csv(old_file)
    assert len(old), f"{old_file} pins nothing"
    assert set(old.columns) <= set(new.columns)

    labels = [name for name in old.columns if name in LABELS or ("." in name and "window" in old.columns)]
    if old_file.stem == "confirmation":
        # There the rule's settings are what tuning found.
        labels = [name for name in labels if name in LABELS]
    if old_file.stem == "equilibrium":
        # Targets have been added between those of the release.
        labels.append("target")
    old = _by_labels(old, labels)
    new = _by_labels(new, labels)
    lost_rows = old.index[~old.index.isin(new.index)]
    assert list(lost_rows) == []
    new = new.reindex(old.index)

    for name in old.columns.difference(NOT_PINNED):
        if shared_draws and name.endswith("_se"):
            assert_close(np.minimum(new[name], old[name]), old[name], name, tolerance, _floor_of(name, old))
        elif (shared_draws or too_sure) and name == "verdict":
            assert ((new[name] == old[name]) | (new[name] == "too close to call")).all()
        elif pd.api.types.is_numeric_dtype(old[name]):
            assert_close(new[name], old[name], name, tolerance, _floor_of(name, old))
        else:
            assert new[name].fillna("").tolist() == old[name].fillna("").tolist(), name
