"""The tables of a run's report."""

from mse_engine.output.report import words
from mse_engine.output.report.page import Column, Page, Row, Table, View
from mse_engine.output.report.run.choices import Choices
from mse_engine.output.report.run.comparing import COMPETING, SELECTED

MOST_WORLDS_ACROSS = 12
CATCH = Column("catch_mean", "Mean catch (t)", ",.0f")
CHANGE = Column("catch_change", "Yearly catch change", ",.1%")
SSB = Column("ssb_mean", "Mean SSB (t)", ",.0f")
F = Column("f_mean", "Mean F", ".3f")
RISK = Column("risk", "Risk", ".1%")
VERDICT = Column("verdict", "Verdict", verdict="verdict")
FOR_CSV = [Column(name, None) for name in ("criterion", "risk_se", "catch_mean_se", "catch_change_se", "replicates")]
EVENTS = {"share_f_capped": "F at its cap", "share_fit_failed": "The assessment's fit failed", "closed": "No fishery"}


def _labels(choices: Choices, shown: list[str]) -> list[Column]:
    """Every label is in the CSV file, under the name that it has in summary.csv."""
    return [
        Column(column, words.label(key) + " (t)" * bool(words.unit(key)) if key in shown else None, ",.6~r", key)
        for key, column in (*choices.columns.items(), ("window", "window"))
    ]


def _varying(choices: Choices, keys: list[str]) -> list[str]:
    return [key for key in keys if key in choices.grid.varying]


def rules(choices: Choices) -> Table:
    keys = choices.grid.rule_keys
    cost = [Column("cost", "Catch against best", "+.1%", "catch_against_best")] if _varying(choices, keys) else []
    columns = [*_labels(choices, _varying(choices, keys) or ["rule"]), VERDICT, RISK, CATCH, *cost, CHANGE, SSB, F]
    note = "Precautionary rules come first, by catch, and then the others, by risk. Click a rule to select it."
    caption = choices.caption(*keys)
    return Table("rules", "What each rule gives", note, COMPETING, [*columns, *FOR_CSV], caption, 10, "point")


def differences(page: Page, choices: Choices) -> list[Table]:
    """What the names of the rules stand for."""
    firsts = {labels["rule"]: case for case, labels in reversed(choices.labels.items())}
    names = choices.values["rule"]
    settings = {name: firsts[name].run.rule_settings(firsts[name].point) for name in names}
    keys = {key: None for own in settings.values() for key in own if key not in choices.grid.keys}
    differing = [key for key in keys if len({own.get(key) for own in settings.values()}) > 1]
    if not differing:
        return []
    rows = [
        {"rule": name, "settings": words.describe({key: own[key] for key in differing if key in own})}
        for name, own in settings.items()
    ]
    columns = [Column("rule", "Rule"), Column("settings", "Settings")]
    note = "Settings that all share are left out, and so is any that a rule does not use or leaves without a limit."
    return [Table("rule-settings", "How the rules differ", note, page.view(rows), columns)]


def cards(choices: Choices) -> Table:
    columns = [*_labels(choices, []), VERDICT, RISK, CATCH, CHANGE, SSB, F, *FOR_CSV]
    return Table("selected", "", "", SELECTED, columns, choices.caption(), layout="cards")


def rules_across(page: Page, choices: Choices) -> list[Table]:
    """Rules by scenario, or by window where there is one scenario."""
    worlds = {row["world"]: row["world_name"] for row in choices.by_case.values()}
    windows = page.controls[-1]
    across = "world" if len(worlds) > 1 else "window"
    headings = worlds if len(worlds) > 1 else dict(zip(windows.values, windows.texts, strict=True))
    if len(headings) == 1:
        return []
    places = {value: place for place, value in enumerate(list(headings)[:MOST_WORLDS_ACROSS])}
    figures = {"risk": ("Risk", ".1%"), "catch_mean": ("Catch (t)", ",.0f"), "verdict": (None, "")}
    keys = choices.grid.rule_keys
    rows: dict[tuple[int, str], Row] = {}
    # The order is that of the first table, as the page opens.
    opening = choices.opening()
    for row in sorted(choices.rows, key=lambda row: (row["world"] != opening["world"], row[across] != opening[across])):
        window = row["window"] if across == "world" else ""
        labels = {column: row[column] for column in ("rule", *map(choices.columns.get, keys))}
        own = rows.setdefault((row["rule"], window), labels | {"window": window})
        if row[across] in places:
            own |= {f"{name}{places[row[across]]}": row[name] for name in figures}
    columns = [column for column in _labels(choices, _varying(choices, keys) or ["rule"]) if column.name in keys]
    columns += [
        Column(
            f"{name}{n}",
            heading,
            form,
            f"{headings[x]}: {name}",
            f"verdict{n}" if name == "risk" else None,
            headings[x],
        )
        for x, n in places.items()
        for name, (heading, form) in figures.items()
    ]
    note = "\N{BLACK CIRCLE} precautionary, \N{BLACK UP-POINTING TRIANGLE} too close to call, \u2716 not precautionary."
    if len(headings) > len(places):
        note += f" These are the first {len(places)} of {len(headings):,}; the next table has all, for one rule."
    title = "Rules by " + (
        "window" if across == "window" else "run" if "run" in choices.grid.world_keys else "scenario"
    )
    follows = ("window",) if across == "world" else ()
    view = page.view(list(rows.values()), *follows)
    return [Table(f"rules-by-{title.split()[-1]}", title, note, view, columns, follows, picks="rule")]


def everywhere(page: Page, choices: Choices) -> list[Table]:
    """The selected rule in each world and window."""
    keys = _varying(choices, choices.grid.world_keys)
    if not keys and len(page.controls[-1].values) == 1:
        return []
    labels = _labels(choices, [*keys, "window"])
    columns = [*labels, VERDICT, RISK, CATCH, CHANGE, SSB, F, *FOR_CSV]
    caption = choices.caption("window", *choices.grid.world_keys)
    title = "The selected rule in every " + ("scenario and window" if keys else "window")
    return [Table("selected-throughout", title, "", View("choices", ("rule",), "place"), columns, caption, 18)]


def precision(choices: Choices) -> Table:
    columns = [*_labels(choices, []), Column("replicates", "Replicates", ",.0f")]
    for figure in (*(Column(name, name.title(), ".2%") for name in words.CRITERIA), CATCH, SSB, F):
        group, form = figure.heading or "", figure.format if "%" in figure.format else ",.2~r"
        columns.append(Column(figure.field, "Value", figure.format, group=group))
        columns.append(Column(f"{figure.field}_se", "SE", form, group=group))
    note = "Standard errors (SE) come from the spread between replicates, and say nothing of error in the model itself."
    title = "Monte Carlo error of the selected rule"
    return Table("monte-carlo-error", title, note, SELECTED, columns, choices.caption())


def workings(choices: Choices) -> list[Table]:
    """How often each clause decided, what else happened, and the errors of a refitted assessment."""
    names = {name: None for run in choices.grid.runs for name in run.columns}
    clauses = [
        Column(name, words.label(name.removeprefix("clause_")), ".1%", group="The clause that decided")
        for name in names
        if name.startswith("clause_")
    ]
    events = [
        Column(name, EVENTS.get(name) or words.label(name.removeprefix("share_")), ".2%", group="Events")
        for name in names
        if name.startswith("share_") or name in EVENTS
    ]
    errors = [Column(name, words.label(name), ".3f") for name in names if "_error_" in name and name[-3:] != "_se"]
    labels, caption, note = _labels(choices, []), choices.caption(), "Shares of all simulated years in the window."
    found = [Table("clauses", "How the selected rule worked", note, SELECTED, [*labels, *clauses, *events], caption)]
    return found + [Table("errors", "The realised errors", "", SELECTED, [*labels, *errors], caption)] * bool(errors)


def counts(page: Page, choices: Choices) -> Table:
    """Caps and failures at every point of the grid."""
    rows, several = [], len(choices.grid.runs) > 1
    for run in choices.grid.runs:
        outcomes = [outcome for outcome in choices.grid.outcomes if outcome.case.run is run]
        windows = [outcome.window for outcome in outcomes]
        lengths = run.spans[[o.case.point for o in outcomes], list(map(run.windows.index, windows))] @ [-1, 1] + 1
        years = lengths * run.numbers[:, run.columns.index("replicates")]
        for window in run.windows:
            inside = [name == window for name in windows]
            row: Row = {"window": window, "years": float(years[inside].sum()), **({"run": run.name} if several else {})}
            for name in ("share_f_capped", "share_fit_failed"):
                shares = run.numbers[inside, run.columns.index(name)]
                row |= {name: round(float(shares @ years[inside])), f"{name}_most": float(shares.max())}
            rows.append(row)
    columns = [
        *[Column("run", "Run")] * several,
        Column("window", "Window"),
        Column("years", "Simulated years", ",.0f"),
    ]
    for name in ("share_f_capped", "share_fit_failed"):
        short = name.removeprefix("share_")
        columns.append(Column(name, "Years", ",.0f", f"years_{short}", group=EVENTS[name]))
        columns.append(Column(f"{name}_most", "Share at the worst point", ".2%", f"largest_{name}", group=EVENTS[name]))
    note = "Over all points and replicates. No year is dropped: these stay in every statistic."
    return Table("caps-and-failures", "Caps and failures", note, page.view(rows), columns)
