"""The quantities that a set of files can hold, and the names under which people keep them."""

import re

from mse_engine.files.cells import key

# Columns of FLR, SAM and Muppet, and the file names of the Lowestoft suite. Compared without their underscores.
_NAMES = {
    "catch_numbers": "catch_n catch_number catch_no catch_at_age catch_numbers_at_age cn cno canum catage caa oc",
    "catch_weight": "catch_wt catch_wts catch_weight_at_age weight_in_catch cw cwt weca wcatch",
    "landings_numbers": "landings_n landings_at_age lanum ln",
    "landings_weight": "landings_wt landing_weight land_mean_weight lw wela weland",
    "discards_numbers": "discards_n discard_numbers discards_at_age dinum disnum dn",
    "discards_weight": "discards_wt discard_weight dis_mean_weight dw wedi wedis",
    "landed_share": "landed_fraction landing_fraction land_frac lf",
    "stock_weight": "stock_wt stock_wts stock_weight_at_age weight_in_stock sw swt west wstock",
    "spawner_weight": "ssb_weight spawning_weight ssbw ssbwt ssbwts",
    "maturity": "mat mo matprop prop_mature proportion_mature maturity_ogive maturity_at_age stock_maturity",
    "m": "natural_mortality nm natmor natmort m_at_age",
    "f_before_spawning": "harvest_spwn prop_f pf fprop",
    "m_before_spawning": "m_spwn prop_m pm mprop",
    "stock_numbers": "stock_n stock_number n natage numbers_at_age n_at_age stock_numbers_at_age",
    "f": "harvest fishing_mortality fatage f_at_age",
    "total_catch": "catch caton catch_tonnes yield totcatch",
    "total_landings": "landings laton",
    "total_discards": "discards diton diston",
}
QUANTITIES = tuple(_NAMES)
_BY_NAME = {
    name.replace("_", ""): quantity for quantity, names in _NAMES.items() for name in (quantity, *names.split())
}
_UNIT_SUFFIX = re.compile(r"_(in_)?(kg|g|grams|t|kt|tonnes|thousands|millions|000s?)$")

# What a title says, tried in this order.
_TITLES = {
    "f_before_spawning": r"\b(f|fishing mortality)\b.* (before|pre).?spawning",
    "m_before_spawning": r"\b(m|natural mortality)\b.* (before|pre).?spawning",
    "m": r"natural mortality",
    "f": r"fishing mortality|\bf.at.age",
    "maturity": r"matur",
    "landed_share": r"(proportion|fraction).* landed",
    "stock_weight": r"stock weight|weights?\b.* in (the )?stock",
    "discards_weight": r"discards? (catch )?weight|weights?\b.* in (the )?discards",
    "landings_weight": r"landings? weight|weights?\b.* in (the )?landings",
    "catch_weight": r"catch weight|weights?\b.* in (the )?catch",
    "stock_numbers": r"(stock|population) (in )?numbers",
    "discards_numbers": r"discards? (catch |in )?numbers|discards.at.age",
    "landings_numbers": r"landings (in )?numbers|landings.at.age",
    "catch_numbers": r"catch (in )?numbers|catch.at.age",
}

# The first of a kind that a set of files holds is the one whose label is read.
UNIT_KINDS = {
    **dict.fromkeys(("catch_numbers", "landings_numbers", "discards_numbers", "stock_numbers"), "numbers"),
    **dict.fromkeys(
        ("catch_weight", "landings_weight", "stock_weight", "spawner_weight", "discards_weight"), "weights"
    ),
    **dict.fromkeys(("total_catch", "total_landings", "total_discards"), "catch"),
}
PROPORTIONS = ("maturity", "landed_share", "f_before_spawning", "m_before_spawning")
TOTALS = {"total_catch": "catch_numbers", "total_landings": "landings_numbers", "total_discards": "discards_numbers"}


def by_heading(heading: str) -> str | None:
    """The quantity of a column, a slot or a sheet."""
    name = key(heading)
    forms = (form.replace("_", "") for form in (name, _UNIT_SUFFIX.sub("", name)))
    return next(
        (_BY_NAME[short] for form in forms for short in (form, form.removesuffix("s")) if short in _BY_NAME), None
    )


def by_file_name(stem: str) -> str | None:
    """As `by_heading`, with the stock's name or a version number around it: `cod_cn`, `cn2`, `bft2014-WECA`."""
    parts = key(re.sub(r"\d+", " ", stem)).split("_")
    runs = (
        parts[start : start + size] for size in range(len(parts), 0, -1) for start in range(len(parts) - size, -1, -1)
    )
    return next((quantity for run in runs if (quantity := by_heading("_".join(run)))), None)


def by_title(title: str) -> str | None:
    return next((quantity for quantity, pattern in _TITLES.items() if re.search(pattern, title[:300].lower())), None)


def words(quantity: str) -> str:
    """For messages."""
    return re.sub(r"^[fm]\b", lambda letter: letter[0].upper(), quantity.replace("_", " "))
