"""Made-up runs of Stock Synthesis and ASAP, and a TAF folder, written without the package's help."""

from types import SimpleNamespace

import numpy as np

R0, STEEPNESS, SIGMA, VIRGIN_SSB = 5000.0, 0.7, 0.5, 9000.0


def expected_recruits(ssb):
    return 4 * STEEPNESS * R0 * ssb / (VIRGIN_SSB * (1 - STEEPNESS) + ssb * (5 * STEEPNESS - 1))


def made_up_run(seed=0, seasons=1, sexes=1, areas=1, fleets=1, years=8, discards=False, eggs=1.0, timing=0.0):
    """Tables are [year, season, area, sex, age], after the fleet where there is one. Spawning is in the last season."""
    random = np.random.default_rng(seed)
    age = np.arange(6)
    shape = (years, seasons, areas, sexes, len(age))
    m = (0.2 + 0.2 / (1 + age)) * random.uniform(0.9, 1.1, (years, 1, 1, sexes, 1)) / seasons * np.ones(shape)
    f = random.uniform(0.1, 0.4, (fleets, *shape[:-1], 1)) / (1 + np.exp(3 - 2 * age)) / seasons / fleets
    z = m + f.sum(axis=0)
    weight = 0.2 * (age + 0.5) ** 1.5 * (1 - 0.2 * np.arange(sexes))[:, None]
    fecundity = eggs * weight[0] * np.array([0, 0, 0.5, 0.9, 1, 1])
    numbers, ssb, recruits = np.zeros(shape), np.zeros(years), np.zeros(years)
    alive = R0 / areas / sexes * np.exp(-0.5 * age) * np.ones(shape[2:])
    for year in range(years):
        alive[..., 0] = 0
        for season in range(seasons):
            if season == seasons - 1:
                ssb[year] = (alive * np.exp(-z[year, season] * timing * seasons))[:, 0].sum(axis=0) @ fecundity
                recruits[year] = expected_recruits(ssb[year] / eggs) * random.lognormal(-(SIGMA**2) / 2, 0.2)
                alive[..., 0] = recruits[year] / areas / sexes
            numbers[year, season] = alive
            alive = alive * np.exp(-z[year, season])
        alive = np.concatenate([alive[..., :1], alive[..., :-2], alive[..., -2:].sum(-1, keepdims=True)], axis=-1)
    caught = numbers * f / z * (1 - np.exp(-z))
    retained = np.array([0, 0.3, 0.8, 1, 1, 1]) if discards else np.ones(len(age))
    catch_weight = weight * (1.1 + 0.1 * np.arange(fleets))[:, None, None]
    tonnes = caught * catch_weight[:, None, None, None]
    return SimpleNamespace(**locals(), next_numbers=alive.sum(axis=(0, 1)), first_year=2001)


def row(*cells):
    return " ".join(
        f"{cell:.6g}" if isinstance(cell, float) else str(cell)
        for part in cells
        for cell in (part if isinstance(part, list | np.ndarray) else [part])
    )


def report_text(run, old=False, basis="_abs_F;_with_F=Z-M;_for_ages_unweighted_2_4", function=3, ssb_share=1.0):
    """As version 3.30 writes it, or with `old` as 3.24 does. The last SSB has a CV of 20%."""
    years, seasons, areas, sexes, ages = run.shape
    ages, sex, yr = list(range(ages)), "Gender" if old else "Sex", "year" if old else "Yr"
    cells = list(np.ndindex(years, seasons, areas, sexes))
    lines = ["#V3.24U" if old else "#V3.30.16.00;_safe", "", "Convergence_Level: 1e-05", "", "X TIME_SERIES", ""]
    lines += ["DEFINITIONS", row("Season_Durations" if old else "Season_Durations:", [1 / seasons] * seasons)]
    if not old:
        lines += [row("Spawn_timing_in_season:", run.timing)]
    values = {"Eggs/kg_inter_Fem": run.eggs, "Eggs/kg_slope_wt_Fem": 0, "SR_LN(R0)": np.log(R0)}
    values |= {"SR_BH_steep": STEEPNESS, "SR_sigmaR": SIGMA, "SR_autocorr": 0}
    lines += ["", "PARAMETERS", "Num Label Value", *(row(1, label, value) for label, value in values.items())]

    ssb, label = run.ssb * ssb_share, " SPB" if old else "SSB"
    lines += ["", "DERIVED_QUANTITIES", f"F_report_basis: {basis}", "Label Value StdDev"]
    lines += [row(f"{label}_Virgin", VIRGIN_SSB * run.eggs * ssb_share, 1.0), row("annF_MSY", 0.25, 0.01)]
    start = run.numbers[:, 0]
    fished, unfished = ((start * np.exp(-rate.sum(axis=1))).sum(axis=(1, 2))[:, 2:5] for rate in (run.z, run.m))
    mean_f = np.log(unfished / fished).mean(axis=1) / (0.25 if "Fmsy" in basis else 1)
    for y in range(years):
        lines += [row(f"{label}_{run.first_year + y}", ssb[y], 0.2 * ssb[y]), row(f"F_{run.first_year + y}", mean_f[y])]

    names = ("sel(B)", "dead(B)", "retain(B)", "dead(N)", "retain(N)")
    columns = [f"{name}:_{fleet + 1}" for fleet in range(run.fleets) for name in names]
    lines += ["", "TIME_SERIES Continuous_F", row("Area Yr Era Seas SpawnBio", columns), "1 1999 VIRG 1 1"]
    for y, s, area in np.ndindex(years, seasons, areas):
        totals = []
        for tonnes, caught in zip(run.tonnes[:, y, s, area], run.caught[:, y, s, area], strict=True):
            totals += [part.sum() for part in (tonnes, tonnes, tonnes * run.retained, caught, caught * run.retained)]
        spawners = ssb[y] / areas if s == seasons - 1 else "_"
        lines += [row(area + 1, run.first_year + y, "TIME", s + 1, spawners, totals)]
    lines += [row(1, run.first_year + years, "FORE", 1, 1.0)]

    lines += ["", f"SPAWN_RECRUIT Function: {function}", f"{yr} SpawnBio exp_recr pred_recr", "S/Rcurve 1 1"]
    for y in range(years):
        lines += [row(run.first_year + y, ssb[y], expected_recruits(run.ssb[y] / run.eggs), run.recruits[y])]

    lines += [
        "",
        "AGE_SELEX",
        "Asel_is_age_selectivity_alone",
        row("Factor Fleet", yr, "Seas", sex, "Morph Label", ages),
    ]
    lines += [row("Fecund NA", run.first_year - 3, seasons, "1 1 benchmark", run.fecundity * 2)]
    lines += [row("Fecund NA", run.first_year, seasons, "1 1 label", run.fecundity)]
    for fleet, s, x in np.ndindex(run.fleets, seasons, sexes):
        place = [s + 1, x + 1, x + 1, "label"]
        lines += [row("bodywt", fleet + 1, run.first_year, place, run.catch_weight[fleet, x])]
        lines += [row("sel*ret_nums", fleet + 1, run.first_year + years, place, run.retained)]
        lines += [row("dead_nums", fleet + 1, run.first_year + years, place, [1] * len(ages))]

    for keyword, each in {"NUMBERS_AT_AGE": np.ones_like(run.weight), "BIOMASS_AT_AGE": run.weight}.items():
        if old and keyword == "BIOMASS_AT_AGE":
            continue
        lines += ["", keyword, row("Area Bio_Pattern", sex, "BirthSeas Morph Yr Seas Beg/Mid Era", ages)]
        for y, s, area, x in cells:
            place = [area + 1, 1, x + 1, 1, x + 1, run.first_year + y, s + 1]
            at_start = run.numbers[y, s, area, x] * each[x]
            lines += [
                row(place, "B TIME", at_start),
                row(place, "M TIME", at_start * np.exp(-run.z[y, s, area, x] / 2)),
            ]
    lines += ["", "MEAN_BODY_WT(begin)", row("Morph Yr Seas", ages)]
    lines += [row(x + 1, run.first_year, s + 1, run.weight[x]) for x, s in np.ndindex(sexes, seasons)]
    lines += ["", "CATCH_AT_AGE", row("Area Fleet", sex, "XX Morph Yr Seas Era", ages)]
    for fleet in range(run.fleets):
        for y, s, area, x in cells:
            place = [area + 1, fleet + 1, x + 1, "XX", x + 1, run.first_year + y, s + 1]
            lines += [row(place, "TIME", run.caught[fleet, y, s, area, x])]
    return "\n".join([*lines, ""])


# In ASAP, the stock's catch is parted between two fleets, and the second discards a part of its share.
LANDED_SHARES, DISCARDED_SHARES = (0.5, 0.3), (0.0, 0.2)


def asap_dat_text(stock, fecundity=0):
    """With an index in numbers at age, one of biomass, and one that the run does not use."""
    years, ages = stock.m.shape
    lines = ["# ASAP VERSION 3.0", "# Number of Years", row(years, stock.years[0], ages, 2, 1, 3)]
    lines += [*map(row, stock.m), row(fecundity, 0.25), *map(row, stock.maturity), "# Weights", "2"]
    lines += [*map(row, stock.catch_weight), *map(row, stock.stock_weight), "1 1 1 1 1 1 2 2"]
    lines += [row([1] * (2 * years + 1)), row([0] * 4 * (ages + 6)), row(1, 1, ages, ages), "2 4", "1", "0", "0 1"]
    for share in (*LANDED_SHARES, *DISCARDED_SHARES):
        for caught, weight in zip(stock.catch_numbers, stock.catch_weight, strict=True):
            lines += [row(caught / caught.sum(), share * caught @ weight)]
    lines += [row([0] * ages)] * 2 * years
    lines += ["2 1 2", "2 2 2", "2 2 2", "4 -1 1", "-1 -1 -1", "1 1 1", "1 1 1", row([ages] * 3), "1 0 0", "1 1 0"]
    lines += [row([0] * 4 * (ages + 6))] * 3
    for _ in range(3):
        for year, fish in zip(stock.years, stock.stock_numbers[0], strict=True):
            lines += [row(year, -999 if year == stock.years[0] else fish.sum() / 100, 0.2, fish / fish.sum(), 50)]
    return "\n".join([*lines, "-23456", "#$Trawl", "#$Nets", "#$Spring", "#$Acoustic", "#$Unused", ""])


def r_text(value):
    if isinstance(value, dict):
        items = "\n, ".join(f"{name} = {r_text(item)}" for name, item in value.items())
        names = ", ".join(f'"{name}"' for name in value)
        return f"structure(list(\n{items}),\n.Names = c({names}))"
    if isinstance(value, str):
        return f'"{value}"'
    array = np.asarray(value, float)
    numbers = ", ".join(f"{number:.6e}" for number in array.ravel(order="F"))
    if array.ndim == 2:
        return f"structure(c(\n{numbers}),\n.Dim = c({array.shape[0]},{array.shape[1]}),\n.Dimnames = list(NULL, NULL))"
    return f"structure(c(\n{numbers}),\n.Names = NULL)" if array.ndim else numbers


def asap_ssb(stock):
    alive = stock.stock_numbers[0] * np.exp(-0.25 * (stock.f[0] + stock.m))
    return (alive * stock.maturity * stock.stock_weight).sum(axis=1)


def asap_rdat_text(stock, steepness=0.8, month=4.0, weighting=1, unsampled=()):
    years, ages = stock.m.shape
    numbers, f = stock.stock_numbers[0], stock.f[0]
    tonnes = (stock.catch_numbers * stock.catch_weight).sum(axis=1)
    shares = stock.catch_numbers / stock.catch_numbers.sum(axis=1, keepdims=True)
    observed = np.where(np.isin(stock.years, unsampled)[:, None], 0, shares)
    parts = [f"{kind}.fleet{fleet}" for kind in ("catch", "discard") for fleet in (1, 2)]
    of_f = [f"FAA.{kind}.fleet{fleet}" for kind in ("directed", "discarded") for fleet in (1, 2)]
    settings = {"units.aggregate": 1, "units.proportions": 2, "age.comp.flag": 1, "WAA.point": 2, "month": month}
    settings |= {"sel.start.age": 1, "sel.end.age": ages}
    options = {"isfecund": 0, "frac.yr.spawn": 0.25, "Freport.agemin": 2, "Freport.agemax": 4}
    content = {
        "info": {"program": "ASAP3"},
        "parms": {"styr": stock.years[0], "endyr": stock.years[-1], "nages": ages, "nfleets": 2, "nindices": 1},
        "options": options | {"Freport.wtopt": weighting},
        "control.parms": {f"index.{name}": [value] for name, value in settings.items()}
        | {"WAA.point.bio": [1, 1, 1, 1, 1, 1, 2, 2]},
        "WAA.mats": {f"WAA.{part}": stock.catch_weight for part in parts}
        | {"WAA.ssb": stock.stock_weight, "WAA.jan1": stock.stock_weight},
        "M.age": stock.m,
        "maturity": stock.maturity,
        "N.age": numbers,
        "F.age": f,
        **{f"catch.{kind}": np.outer(LANDED_SHARES, tonnes) for kind in ("obs", "pred")},
        **{f"discard.{kind}": np.outer(DISCARDED_SHARES, tonnes) for kind in ("obs", "pred")},
        "catch.comp.mats": {f"{part}.ob": observed for part in parts} | {f"{part}.pr": shares for part in parts},
        "fleet.FAA": {name: share * f for name, share in zip(of_f, LANDED_SHARES + DISCARDED_SHARES, strict=True)},
        "F.report": f[:, 1:4].mean(axis=1),
        "SSB": asap_ssb(stock),
        "SR.parms": {"SR.alpha": 6e4, "SR.beta": 0 if steepness == 1 else 5e3, "SR.steepness": steepness},
        "SR.resids": {"logR.dev": 0.3 * (-1.0) ** np.arange(years)},
        "index.year": {"ind01": stock.years[1:]},
        "index.obs": {"ind01": (numbers * stock.stock_weight).sum(axis=1)[1:] / 100},
        "index.comp.mats": {"ind01.ob": numbers / numbers.sum(axis=1, keepdims=True)},
    }
    return f"### This file written with ADMB2R version 1.15\n\n{r_text(content)}\n"


def write_taf(folder, stock, grams=False, without=()):
    """With tables beside the stock's that must not be read. The last SSB has an sd of 0.1 in logs."""
    numbers, f, scale = stock.stock_numbers[0], stock.f[0], 1000 if grams else 1
    tables = {
        "data/latage": 0.75 * stock.catch_numbers,
        "data/datage": 0.25 * stock.catch_numbers,
        "data/wlandings": stock.catch_weight * scale,
        "data/wdiscards": stock.catch_weight * scale,
        "data/wstock": stock.stock_weight * scale,
        "data/wstock_full": stock.stock_weight * 2,
        "data/maturity": stock.maturity,
        "data/natmort": stock.m,
        "data/ibts1": numbers / 100,
        "output/natage": numbers,
        "output/fatage": f,
        "output/res_landings": -f,
        "output/catage_fit": stock.catch_numbers * 2,
    }
    header = ",".join(["Year", *map(str, stock.ages)]) + "+"
    ssb = (numbers * stock.stock_weight * stock.maturity).sum(axis=1)
    summary = np.column_stack([ssb, ssb / np.exp(0.196), ssb * np.exp(0.196), stock.catch, f[:, 1:4].mean(axis=1)])
    headed = {name: (header, table) for name, table in tables.items()}
    headed["output/summary"] = "Year,SSB,SSB_lo,SSB_hi,Catch,Fbar", summary
    for name, (heading, table) in headed.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name not in without:
            rows = [",".join(map(str, [year, *values])) for year, values in zip(stock.years, table, strict=True)]
            (folder / f"{name}.csv").write_text("\n".join([heading, *rows, ""]))
    (folder / "data/surveytime.csv").write_text("ibts1\n0\n0.25\n")
    return folder


def damaged(text, seed, count):
    """Copies of a file that are cut short, or have a line lost or doubled, or a word or some bytes changed."""
    random = np.random.default_rng(seed)
    words = [
        b"nan",
        b"-1",
        b"0",
        b"1e308",
        b"1e9",
        b"0.5",
        b"_",
        b"",
        b"x",
        b"(",
        b'"',
        b"\xff\x00",
        b"99999999999999999999",
    ]
    content = text.encode()
    for _ in range(count):
        kind = random.integers(8)
        separator = b"\n" if kind < 2 else b" "
        pieces = content.split(separator)
        place = int(len(pieces) * random.uniform() ** 2)  # most often among the settings near the top
        changes = {0: [], 1: [pieces[place]] * 2, 2: [random.bytes(5)]}
        pieces[place : place + 1] = changes.get(kind, [words[random.integers(len(words))]])
        yield separator.join(pieces[:place] if kind == 3 else pieces)
