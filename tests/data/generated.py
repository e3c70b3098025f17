"""A made-up stock, and writers that save it in each format without the package's help."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from mse_engine.data.stock_data import AT_AGE, StockData, Survey

TABLES = ("catch_numbers", "catch_weight", "stock_weight", "m", "maturity", "f_before_spawning", "m_before_spawning")
LOWESTOFT_NAMES = ("canum", "weca", "west", "natmor", "matprop", "fprop", "mprop")
SAM_NAMES = ("cn", "cw", "sw", "nm", "mo", "pf", "pm")
FLR_SLOTS = ("catch.n", "catch.wt", "stock.wt", "m", "mat", "harvest.spwn", "m.spwn")


def made_up_stock(seed=0, years=12, ages=6, first_age=1, iterations=0, plus_group=True):
    """Its catches follow from its numbers and F, and every figure has few enough digits to be written exactly."""
    random = np.random.default_rng(seed)
    age = np.arange(1.0, ages + 1)
    m = np.tile(np.round(0.2 + 0.2 / age, 2), (years, 1))
    f = np.round(random.uniform(0.2, 0.5, (years, 1)) / (1 + np.exp(2 * (2 - age))), 4)
    numbers = np.zeros((years, ages))
    numbers[:, 0], numbers[0, 1:] = 5e4 * random.lognormal(0, 0.4, years), 5e4 * np.exp(-0.5 * age[:-1])
    for year in range(1, years):
        survivors = numbers[year - 1] * np.exp(-f[year - 1] - m[year - 1])
        numbers[year, 1:] = survivors[:-1]
        numbers[year, -1] += survivors[-1] * plus_group
    caught = np.round(numbers * f / (f + m) * (1 - np.exp(-f - m)), 1)
    catch_weight, stock_weight = (
        np.round(size * age**1.5 * random.uniform(0.9, 1.1, m.shape), 3) for size in (0.3, 0.25)
    )
    all_years, all_ages = 1990 + np.arange(years), first_age + np.arange(ages)
    index = np.round(numbers[2:, :-1] * 0.01 * random.lognormal(0, 0.2, (years - 2, ages - 1)), 2)
    index[1, 1] = np.nan
    biomass = np.round((numbers * stock_weight).sum(axis=1, keepdims=True) * 1e-3, 2)[1:]
    spread = np.round(1 + 0.05 * np.arange(iterations), 2)[:, None, None]
    return StockData(
        name="made up",
        format="none",
        years=all_years,
        ages=all_ages,
        plus_group=plus_group,
        catch_numbers=caught,
        catch_weight=catch_weight,
        landings_numbers=caught,
        landings_weight=catch_weight,
        stock_weight=stock_weight,
        spawner_weight=stock_weight,
        maturity=np.tile(np.round(1 / (1 + np.exp(2 * (3 - age))), 2), (years, 1)),
        m=m,
        f_before_spawning=np.full(m.shape, 0.1),
        m_before_spawning=np.full(m.shape, 0.25),
        total_catch=np.round((caught * catch_weight).sum(axis=1), 1),
        surveys=(
            Survey(name="Spring (Q1)", years=all_years[2:], ages=all_ages[:-1], index=index, timing=0.25),
            Survey(name="Trawlers", kind="biomass", years=all_years[1:], ages=all_ages, index=biomass, timing=0.5),
        ),
        stock_numbers=np.round(numbers[None] * spread, 1) if iterations else None,
        f=np.round(f[None] / spread, 4) if iterations else None,
    )


@st.composite
def stocks(draw, iterations=None):
    """With one catch number missing, anywhere."""
    sizes = draw(st.integers(6, 12)), draw(st.integers(5, 9)), draw(st.integers(0, 3))
    data = made_up_stock(draw(st.integers(0, 1000)), *sizes, 0 if iterations is None else draw(iterations))
    caught = data.catch_numbers.copy()
    caught.flat[draw(st.integers(0, caught.size - 1))] = np.nan
    return replace(data, catch_numbers=caught, landings_numbers=caught)


def assert_same(read, expected, names=(*AT_AGE, "total_catch"), surveys=True):
    np.testing.assert_array_equal(read.years, expected.years)
    np.testing.assert_array_equal(read.ages, expected.ages)
    for name in names:
        np.testing.assert_allclose(getattr(read, name), getattr(expected, name), rtol=1e-12, err_msg=name, strict=True)
    for one, other in zip(read.surveys, expected.surveys, strict=True) if surveys else ():
        assert (one.name, one.kind, one.timing) == (other.name, other.kind, other.timing)
        np.testing.assert_array_equal(one.years, other.years)
        np.testing.assert_array_equal(one.ages, other.ages)
        np.testing.assert_allclose(one.index, other.index, rtol=1e-12)


def noted(data, code, severity="warning"):
    """The values of the one note with this code, which must have this severity."""
    (note,) = [note for note in data.notes if note.code == code]
    assert note.severity == severity
    return note.values


class Style:
    """One way of saving text."""

    def __init__(self, separator=" ", decimal=".", missing="-1", end="\n", encoding="utf-8", gaps=False, wrap=0):
        self.separator, self.decimal, self.missing = separator, decimal, missing
        self.end, self.encoding, self.gaps, self.wrap = end, encoding, gaps, wrap

    def __repr__(self):
        return f"Style({vars(self)})"

    def cell(self, value):
        if isinstance(value, str):
            return value
        return self.missing if np.isnan(value) else f"{value:.12g}".replace(".", self.decimal)

    def row(self, cells, wrap=False):
        size = self.wrap if wrap and self.wrap else len(cells)
        return "\n".join(
            self.separator.join(map(self.cell, cells[at : at + size])) for at in range(0, len(cells), size)
        )

    def save(self, path, lines):
        text = ("\n\n" if self.gaps else "\n").join(lines) + "\n"
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_bytes(text.replace("\n", self.end).encode(self.encoding))
        return Path(path)


@st.composite
def styles(draw, blanks=True):
    separator, decimal = draw(
        st.sampled_from([(" ", "."), ("   ", "."), ("\t", "."), (",", "."), (";", ","), (";", ".")])
    )
    wrap = draw(st.sampled_from([0, 0, 3, 4]))
    # A blank needs a visible separator, and is lost at the end of a wrapped line.
    missing = ["-1", "NA", "NaN", "-99"] + [""] * (blanks and separator[0] != " " and not wrap)
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
    choices = (draw(st.sampled_from(options)) for options in (missing, ["\n", "\r\n", "\r"], encodings))
    return Style(separator, decimal, *choices, draw(st.booleans()), wrap)


PLAIN, CSV = Style(), Style(",", missing="NA")


def write_lowestoft_file(path, data, values, code, form=1, title="Þorskur við Ísland", style=PLAIN):
    rows = [row if form in (1, 2) else row[:1] for row in (values if form in (1, 5) else values[:1])]
    header = [[1, code], data.years[[0, -1]], data.ages[[0, -1]], [form]]
    return style.save(path, [title, *map(style.row, header), *(style.row(row, wrap=True) for row in rows)])


def write_tuning(path, data, style=PLAIN, effort=4):
    lines = ["Tuning data", str(100 + len(data.surveys))]
    for survey in data.surveys:
        ages = survey.ages[[0, -1]] if survey.kind == "numbers" else [-1, -1]
        header = [survey.years[[0, -1]], [1, 1, survey.timing - 0.125, survey.timing + 0.125], ages]
        rows = [style.row([effort, *row * effort], wrap=True) for row in survey.index]
        lines += [survey.name, *map(style.row, header), *rows]
    return style.save(path, lines)


def write_lowestoft(folder, data, style=PLAIN, sam=False):
    """With an index file and every format code, or else as a folder for SAM."""
    names = [f"{name}.dat" for name in SAM_NAMES] if sam else [f"{name}.txt" for name in LOWESTOFT_NAMES]
    for code, (name, table, form) in enumerate(zip(names, TABLES, (1, 1, 1, 2, 1, 3, 3), strict=True), 2):
        write_lowestoft_file(folder / name, data, getattr(data, table), 1 if sam else code, form, style=style)
    write_lowestoft_file(folder / "caton.txt", data, data.total_catch[:, None], 1, 5, style=style)
    write_tuning(folder / ("survey.dat" if sam else "fleet.txt"), data, style)
    if not sam:
        style.save(folder / "index.txt", ["Made up", "1", "caton.txt", *names, "****", "****", "fleet.txt"])
    return folder


def tidy_rows(data, plus="+"):
    rows = [["year", "age", *TABLES, "total_catch"]]
    for y, year in enumerate(data.years):
        for a, age in enumerate(data.ages):
            label = f"{age}{plus}" if age == data.ages[-1] else age
            rows.append([year, label, *(getattr(data, name)[y, a] for name in TABLES), data.total_catch[y]])
    return rows


def write_rows(path, rows, style=CSV, title=None):
    return style.save(path, ([title] if title else []) + [style.row(row) for row in rows])


def year_by_age_rows(data, values, ages=None, years=None):
    ages, years = data.ages if ages is None else ages, data.years if years is None else years
    return [["Year", *ages], *([year, *row] for year, row in zip(years, values, strict=True))]


def flstock_rows(data):
    """As `write.csv(as.data.frame(stock))` gives them."""
    slots = {slot: getattr(data, name)[None] for slot, name in zip(FLR_SLOTS, TABLES, strict=True)}
    slots |= {"stock.n": data.stock_numbers, "harvest": data.f, "catch": data.total_catch[None, :, None]}
    rows = [["", "slot", "age", "year", "unit", "season", "area", "iter", "data"]]
    for slot, values in slots.items():
        for (i, y, a), value in np.ndenumerate(values):
            age = "all" if slot == "catch" else data.ages[a]
            rows.append([len(rows), slot, age, data.years[y], "unique", "all", "unique", i + 1, value])
    return rows


def write_muppet(folder, data, style=PLAIN, later=False, older_prognosis=False, last_age=None):
    """The settings are all different, so that one read in the wrong place shows."""
    files, ages, survey = folder / "Files", len(data.ages), data.surveys[0]
    first, last = data.years[[0, -1]]

    def save(name, rows):
        return style.save(files / name, ["# a comment", *(style.row(row) + "  # and another" for row in rows)])

    columns = (
        data.catch_numbers,
        data.catch_weight * 1e3,
        data.stock_weight * 1e3,
        data.maturity,
        data.stock_weight * 1e3,
    )
    cells = [(y, a) for y in range(len(data.years)) for a in range(ages)]
    save(
        "catchandstockdata.dat",
        [[data.years[y], data.ages[a], *(c[y, a] for c in (*columns, data.m)[: 5 + later])] for y, a in cells],
    )
    save("totcatch.dat", list(zip(data.years, data.total_catch / 1e3, strict=True)))
    save("ProgWts.dat", [[last + 1, age, 100 * age, 200 * age, 0.5, 300 * age] for age in data.ages])
    save("springdata.dat", [[survey.years[y], survey.ages[a], value] for (y, a), value in np.ndenumerate(survey.index)])
    save("springpar.dat", [[0.4], [0.25], [0.3], [0], data.ages[[0, -1]], np.arange(1, ages + 1) / 10, [0.7] * ages])
    save("stock.dat", [data.m[0], [1], [0.1] * ages, [0.25] * ages, [50], [0.3], [1.7], [first + 3], [data.ages[2]]])
    save("catch.dat", [[first + 5], *([[first + 1], [1.2]] if later else [])])
    save("likelihood.dat", [[0.15] * ages, [0.005], [0.11], [0, 1], [1, 1, 0.2, 1, 1, 1, 1, 1, 0, 1]])
    save("output.dat", [["***"], ["***"], [0], [44.5], [data.ages[1], data.ages[3], 1], [1], [3], [-4]])
    bounds = [[10, 3, -2, -3, -1, -1], [15, 7, 0.1, -0.35, 1, 1], [-1.6], [-3], [2], [4], [-1]]
    save("bounds.dat", [*bounds, *([[1]] if later else []), [-1], [2], [-1], [-1], [-1]])
    errors = [0.2, 0.5] if older_prognosis else [3, 0.2, 0.5, 0.07, 0.1, 0.85, 0.02]
    save(
        "prognosis.dat",
        [
            [3],
            [0.13, 0.6],
            errors,
            [0.8, 1, 0.3],
            [22, 10, 45],
            [3, 2],
            [1, 0.5, 0],
            [1, -4, 0],
            [0.2, 0.75, 26, 17, 0],
        ],
    )
    years_and_ages = [survey.years[0], 0 if later else last, *survey.ages[[0, -1]]]
    entry = (
        [["spring"], [*years_and_ages, 4, 2, 3, 0, 1, 1, 5, -1, 0, 0]]
        if later
        else [[*years_and_ages, 4, 3, 0, 1, 5, -1]]
    )
    master = [
        *([[0]] if later else []),
        ["../Files/catchandstockdata.dat"],
        ["..\\files\\TOTCATCH.dat"],
        ["madeup"],
        [0, 0, first, last, 3, last],
        [data.ages[0], data.ages[-1], last_age or data.ages[-1], data.ages[0], data.ages[0], 1, 0, 2, -1],
        *([f"../Files/{name}.dat"] for name in ("stock", "catch", "likelihood", "output")),
        [1],
        *entry,
        *([name] for name in ("../Files/springpar.dat", "../Files/springdata.dat", "none.dat")),
        [5, 50000, 15, 0.6, 0.1, 0.01, 0, 2, 4, 3, -1, -1, -1, 1],
        ["../Files/prognosis.dat"],
        ["../Files/ProgWts.dat"],
        [2, 2000, *([0, 1] if later else [])],
        ["../Files/bounds.dat"],
    ]
    return style.save(folder / "Settings" / "madeup.dat.opt", list(map(style.row, master)))
