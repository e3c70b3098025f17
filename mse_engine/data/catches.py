"""Catch, landings and discards: those that are not given follow from the others, and the user is told if they clash.

Afterwards the landings are a part of the catch, so that no share of it is above 1.
"""

import numpy as np

from mse_engine.core.arrays import Floats, Integers
from mse_engine.data.grid import Findings, spans
from mse_engine.data.zeros import TOKEN_CATCH

NUMBERS_TOLERANCE = 0.02  # of a year's catch in numbers
TONNES_TOLERANCE = 0.1
TOKEN_SHARE = 1e-4  # of the total catch: discards below this only stand for 0
# Of the catch at an age. With less landed, a weight worked out by subtraction is mostly rounding error.
LEAST_LANDED_SHARE = 0.01

Tables = dict[str, Floats]


def join_catches(found: Findings, tables: Tables, years: Integers) -> None:
    """Give `tables` the catch and the landings, in numbers and weights, and the total catch if it follows."""
    discarded = np.zeros(1)
    if "catch_numbers" in tables or "landings_numbers" in tables:
        _complete_catch(found, tables, years)
        tables["landings_numbers"] = _landings(found, tables, years)
        discarded = np.nan_to_num(tables["catch_numbers"] - tables["landings_numbers"])
    if "landings_weight" in tables:
        _complete_catch_weight(found, tables, discarded)
    elif discarded.any() and "catch_weight" in tables:
        _add_landings_weight(found, tables, discarded)
    _check_tonnes(found, tables, years, discarded)
    _complete_total(found, tables, years, discarded)


def _complete_catch(found: Findings, tables: Tables, years: Integers) -> None:
    """In each year that has no catch at age of its own, the catch is landings plus discards."""
    if "landings_numbers" not in tables:
        return
    landed = tables["landings_numbers"]
    discarded = tables.get("discards_numbers", np.zeros_like(landed))
    # Ages that are too young to be landed are often left blank.
    too_young = (np.cumsum(landed > 0, axis=1) == 0) & np.isfinite(landed).any(axis=1, keepdims=True)
    only_discarded = np.isnan(landed) & too_young & (discarded > 0)
    from_parts = np.where(only_discarded, 0, landed) + np.nan_to_num(discarded)
    if "catch_numbers" not in tables and "landed_share" in tables and "discards_numbers" not in tables:
        return _catch_from_share(found, tables)

    caught = tables.get("catch_numbers", np.full_like(landed, np.nan))
    filled = np.isnan(caught).all(axis=1) & (np.nansum(from_parts, axis=1) > 0)
    tables["catch_numbers"] = np.where(filled[:, None], from_parts, caught) if np.isfinite(caught).any() else from_parts
    if (discarded[filled] > 0).any():
        found.assume("catch_from_parts", "The catch is landings plus discards.")
    unknown = filled & np.isnan(discarded).all(axis=1)
    if unknown.any():
        wording = "{source}: discards are missing in {years}, so the catch of those years is the landings alone."
        found.warn("discards_missing", wording, source=found.source, years=spans(years[unknown]))


def _catch_from_share(found: Findings, tables: Tables) -> None:
    share = tables["landed_share"]
    tables["catch_numbers"] = tables["landings_numbers"] / np.where(share > 0, share, np.nan)
    found.assume("catch_from_landed_share", "The catch is the landings over the landed share.")


def _landings(found: Findings, tables: Tables, years: Integers) -> Floats:
    """The part of the catch in numbers that was landed. NaN where nothing says."""
    caught = tables["catch_numbers"]
    discarded = tables.get("discards_numbers", np.full_like(caught, np.nan))
    # In a year with figures for the discards, a blank age has none.
    discarded = np.where(np.isfinite(discarded).any(axis=1, keepdims=True), np.nan_to_num(discarded), np.nan)
    if "landed_share" in tables:
        from_others = caught * tables["landed_share"]
    elif "discards_numbers" in tables:
        from_others = caught - discarded
    else:
        from_others = np.full_like(caught, np.nan) if "landings_numbers" in tables else caught
    given = tables.get("landings_numbers", from_others)
    landed = np.where(np.isnan(given), from_others, given)
    landed = np.where(np.isnan(landed) & (caught == 0), 0, landed)

    unknown = (caught > 0).any(axis=1) & np.isnan(landed).all(axis=1)
    if unknown.any():
        wording = "{source}: the landed share of the catch is missing in {years}. That of other years stands in."
        found.warn("landed_share_missing", wording, source=found.source, years=spans(years[unknown]))

    none_landed = (caught > TOKEN_CATCH).any(axis=1) & ~(landed > 0).any(axis=1) & ~unknown
    if none_landed.any():
        wording = (
            "{source}: none of the catch of {years} is landed, so all of it counts as discarded. If the landings are"
            " only unknown, write NA in place of 0."
        )
        found.warn("nothing_landed", wording, source=found.source, years=spans(years[none_landed]))

    has_discards = (discarded > TOKEN_CATCH).any(axis=1, keepdims=True)
    parts = np.maximum(landed, 0) + np.nan_to_num(discarded)
    # With no figures for the discards, they are what the landings leave of the catch.
    gap = np.where(has_discards, np.abs(parts - caught), np.maximum(landed - caught, 0))
    clash = np.nansum(gap, axis=1) > NUMBERS_TOLERANCE * np.nansum(caught, axis=1)
    if clash.any():
        found.warn(
            "parts_differ_from_catch",
            "{source}: landings and discards in numbers do not add up to the catch in {years}. The catch is kept, and"
            " split in their proportions.",
            source=found.source,
            years=spans(years[clash]),
        )
    rescaled = clash[:, None] & has_discards & (parts > 0)
    landed = np.where(rescaled, caught * landed / np.where(rescaled, parts, 1), landed)

    if "discards_numbers" in tables:
        left_over = np.where(np.isfinite(discarded) & ~has_discards, caught - landed, 0)
        unlisted = np.nansum(left_over, axis=1) > NUMBERS_TOLERANCE * np.nansum(caught, axis=1)
        if unlisted.any():
            wording = "{source}: no discards are given in {years}, but the catch is above the landings. The rest is"
            wording += " taken as discarded."
            found.warn("discards_unlisted", wording, source=found.source, years=spans(years[unlisted]))
    return np.where(landed > caught, caught, np.maximum(landed, 0))


def _complete_catch_weight(found: Findings, tables: Tables, discarded: Floats) -> None:
    """Where the files have no catch weights, the mean of the weights of landings and discards, by their numbers."""
    if "catch_weight" in tables:
        return
    landed_weight = tables["landings_weight"]
    if not discarded.any():
        tables["catch_weight"] = landed_weight
        return
    if "discards_weight" not in tables:
        wording = "{source}: discards have no weights, and get those of the landings."
        found.warn("no_discard_weights", wording, source=found.source)
    landed_weight = np.where(landed_weight > 0, landed_weight, np.nan)
    discard_weight = tables.get("discards_weight", landed_weight)
    caught = tables["catch_numbers"]
    discarded_share = discarded / np.where(caught > 0, caught, 1)
    # A part with no fish needs no weight.
    from_landings = np.where(discarded_share < 1, (1 - discarded_share) * landed_weight, 0)
    from_discards = np.where(discarded_share > 0, discarded_share * discard_weight, 0)
    tables["catch_weight"] = from_landings + from_discards


def _add_landings_weight(found: Findings, tables: Tables, discarded: Floats) -> None:
    """Landed fish weigh what the discards leave of the catch's tonnes."""
    if "discards_weight" not in tables:
        wording = "Neither landings nor discards have weights, so both get those of the catch."
        found.assume("landings_weight_is_catch_weight", wording)
        return
    caught, landed, catch_weight = tables["catch_numbers"], tables["landings_numbers"], tables["catch_weight"]
    landed_tonnes = caught * catch_weight - discarded * tables["discards_weight"]
    is_split = (discarded > 0) & (landed > LEAST_LANDED_SHARE * caught)
    weight = np.where(is_split, landed_tonnes / np.where(is_split, landed, 1), catch_weight)
    if (weight[is_split] <= 0).any():
        wording = "{source}: at some ages the discards weigh more than the whole catch. The landings weight is missing."
        found.warn("discards_outweigh_catch", wording, source=found.source)
    tables["landings_weight"] = np.where(weight > 0, weight, np.nan)


def _check_tonnes(found: Findings, tables: Tables, years: Integers, discarded: Floats) -> None:
    """The numbers agree by now, so a difference in tonnes lies in the weights."""
    if not {"catch_numbers", "catch_weight", "landings_weight"} <= tables.keys():
        return
    caught = tables["catch_numbers"] * tables["catch_weight"]
    landed = tables["landings_numbers"] * tables["landings_weight"]
    rest = np.maximum(caught - landed, 0)
    discard_weight = tables.get("discards_weight", np.full_like(caught, np.nan))
    discards = np.where(discard_weight > 0, discarded * discard_weight, rest)
    discards = np.where(discarded > 0, discards, 0)
    clash = np.abs(np.nansum(landed + discards - caught, axis=1)) > TONNES_TOLERANCE * np.nansum(caught, axis=1)
    if clash.any():
        found.warn(
            "part_weights_differ",
            "{source}: by their numbers and weights, landings and discards differ from the catch by over"
            " {tolerance:.0%} in {years}. Check the weights, on which landings and MSY rest.",
            source=found.source,
            tolerance=TONNES_TOLERANCE,
            years=spans(years[clash]),
        )


def _complete_total(found: Findings, tables: Tables, years: Integers, discarded: Floats) -> None:
    if "total_landings" not in tables:
        return
    landed = tables["total_landings"]
    discards = tables.get("total_discards", np.full_like(landed, np.nan))
    # Total landings give the total catch only if the discards are totalled too, or there are none.
    from_parts = np.where(np.isfinite(discards) | ~discarded.any(), landed + np.nan_to_num(discards), np.nan)
    total = tables.get("total_catch", np.full_like(landed, np.nan))
    tables["total_catch"] = np.where(np.isnan(total), from_parts, total)
    if np.isnan(tables["total_catch"]).all():
        del tables["total_catch"]

    gap = np.where(discards > TOKEN_SHARE * total, np.abs(from_parts - total), landed - total)
    clash = (gap > TONNES_TOLERANCE * total)[:, 0]
    if clash.any():
        wording = "{source}: total landings and discards do not add up to the total catch in {years}."
        found.warn("totals_differ", wording, source=found.source, years=spans(years[clash]))
    only_in_totals = (landed < (1 - TONNES_TOLERANCE) * np.fmax(total, from_parts))[:, 0]
    if only_in_totals.any() and "catch_numbers" in tables and not discarded.any():
        wording = "{source}: the totals show discards in {years}, but none are given by age, so all counts as landed."
        found.warn("discards_only_in_totals", wording, source=found.source, years=spans(years[only_in_totals]))
