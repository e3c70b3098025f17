"""The look that all charts share, and a few words for writing Vega-Lite.

Users' text goes in data and titles, never in a field's name or an expression.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mse_engine.output.report import words
from mse_engine.output.report.page import Chart
from mse_engine.simulation.risk import Verdict

Spec = dict[str, Any]

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, RED, AMBER, GREEN, PURPLE, SKY = "#0072B2", "#D55E00", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#1c2733", "#5b6875", "#b4bec8"
PALETTE = (BLUE, AMBER, GREEN, PURPLE, SKY, RED, INK)
DASHES = ([1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [4, 4], [12, 3], [1, 4])
WIDTH, WIDE, HEIGHT = 540, 1130, 290
THEME = {
    "font": "Helvetica, Arial, Liberation Sans, sans-serif",
    "background": "white",
    "aria": False,
    "view": {"stroke": None},
    "title": {
        "anchor": "start",
        "fontSize": 15,
        "color": INK,
        "subtitleColor": GREY,
        "subtitleFontSize": 12,
        "offset": 14,
    },
    "axis": {
        **{"labelFontSize": 12, "titleFontSize": 13, "titleFontWeight": "normal", "titlePadding": 8},
        **{"labelColor": GREY, "titleColor": INK, "domainColor": PALE, "tickColor": PALE, "gridColor": "#e8ecf0"},
        **{"tickCount": 6, "labelFlush": False},
    },
    "axisX": {"grid": False},
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6},
    "legend": {"orient": "top", "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal", "offset": 8},
    "header": {"labelFontSize": 12, "labelColor": INK, "labelPadding": 3},
    "text": {"fontSize": 12, "color": INK},
    "line": {"strokeJoin": "round"},
    "mark": {"invalid": "break-paths-filter-domains"},
}


def amount(title: str, zero: bool = True, per: int = 1, **scale: Any) -> Spec:
    """An axis whose labels are plain numbers, whatever their size, counted in `per`."""
    labels = {"title": title, "labelExpr": f"format(datum.value / {per}, ',.6~r')"}
    return {"type": "quantitative", "axis": labels, "scale": {"zero": zero, **scale}}


def share(title: str, zero: bool = True, **scale: Any) -> Spec:
    return {"type": "quantitative", "axis": {"title": title, "format": ".2~%"}, "scale": {"zero": zero, **scale}}


def whole(title: str, **scale: Any) -> Spec:
    labels = {"title": title, "format": "d", "tickMinStep": 1}
    return {"type": "quantitative", "axis": labels, "scale": {"zero": False, "nice": False, **scale}}


def names(title: str | None = None) -> Spec:
    """An axis of names, in the order of the data."""
    return {"type": "nominal", "sort": None, "axis": {"title": title, "labelLimit": 220, "labelColor": INK}}


YEAR = whole("Year")
RISK = share("Risk of SSB below Blim")
BELOW_BLIM = share("Probability of SSB below Blim")
# Each quantity's title, axis and format.
QUANTITIES = {
    "ssb": ("Spawning stock", amount("SSB (tonnes)"), ",.0f"),
    "catch": ("Catch", amount("Catch (tonnes a year)"), ",.0f"),
    "f": ("Fishing mortality", amount("F (per year)"), ".3f"),
    "recruitment": ("Recruitment", amount("Recruits (millions)", per=1000), ",.0f"),
    "harvest_rate": ("Harvest rate", amount("Catch / reference biomass"), ".3f"),
    "reference_biomass": ("Reference biomass", amount("Reference biomass (tonnes)"), ",.0f"),
}
TARGETS = {"f": "Target F (per year)", "harvest_rate": "Target harvest rate", "catch": "Target catch (tonnes)"}


def setting_axis(key: str, quantities: set[str | None], **scale: Any) -> Spec:
    """`quantities` are what the rules set, which gives a target its units."""
    title = words.label(key) + " (tonnes)" * bool(words.unit(key))
    if key == "rule.target" and len(quantities) == 1:
        title = TARGETS.get(next(iter(quantities)) or "", title)
    return amount(title, zero=False, **scale)


def layer(data: str, mark: str, style: Spec | None = None, transform: Sequence[Spec] = (), **channels: Any) -> Spec:
    """A channel is a field's name, or Vega-Lite."""
    encoding = {channel: {"field": value} if isinstance(value, str) else value for channel, value in channels.items()}
    spec = {"data": {"name": data}, "mark": {"type": mark, **(style or {})}, "encoding": encoding}
    return spec | ({"transform": list(transform)} if transform else {})


def tips(*fields: tuple[str, str, str | None]) -> list[Spec]:
    """A tooltip, from each field with its title and the format of its numbers."""
    return [
        {"field": field, "title": title, **({"type": "quantitative", "format": form} if form else {"type": "nominal"})}
        for field, title, form in fields
    ]


def by_name(field: str, title: str | None = None, domain: Sequence[str] | None = None) -> Spec:
    """Channels that tell lines apart by both colour and dash."""
    legend = {"title": title, "columns": 4, "symbolSize": 500, "labelLimit": 200, "clipHeight": 12}
    common = {"field": field, "type": "nominal", "sort": None, "legend": legend}
    fixed = {"domain": list(domain)} if domain else {}
    return {
        "color": common | {"scale": {"range": PALETTE, **fixed}},
        "strokeDash": common | {"scale": {"range": DASHES, **fixed}},
    }


def by_verdict() -> Spec:
    """Channels that show the verdict by both colour and shape."""
    common = {"field": "verdict", "type": "nominal", "legend": {"title": None, "symbolOpacity": 1}}
    return {
        "color": common | {"scale": {"domain": list(Verdict), "range": [BLUE, RED, AMBER]}},
        "shape": common | {"scale": {"domain": list(Verdict), "range": ["circle", CROSS, "triangle-up"]}},
    }


CROSS = "M-1,-.6L-.6,-1L0,-.4L.6,-1L1,-.6L.4,0L1,.6L.6,1L0,.4L-.6,1L-1,.6L-.4,0Z"
STAR = "M0,-1L.24,-.33L.95,-.31L.38,.12L.59,.81L0,.4L-.59,.81L-.38,.12L-.95,-.31L-.24,-.33Z"
DOT = {"filled": True, "size": 55, "opacity": 0.9}
BEST = {"shape": STAR, "fill": "#F0E442", "stroke": INK, "strokeWidth": 1, "size": 330, "opacity": 1}
RING = {"size": 330, "stroke": INK, "strokeWidth": 2, "opacity": 1}


def marker(data: str, channel: str, field: str, label: str, colour: str = RED, place: int = 0) -> list[Spec]:
    """A reference line with its name. Lines that may lie close together take different places along themselves."""
    known = [{"filter": f"isValid(datum.{field})"}]
    if channel == "y":
        # Blim is the lowest of its kind, so that a name above it would lie on the next line.
        side = {"baseline": "top", "dy": 3} if field == "blim" else {"baseline": "bottom", "dy": -3}
        style = {"align": "right", "x": {"expr": f"width - {2 + 52 * place}"}, **side}
    else:
        style = {"align": "left", "baseline": "top", "dx": 4, "y": 2 + 15 * place}
    text = {"text": label, "color": colour, "fontWeight": "bold", **style}
    dash = {"color": colour, "strokeDash": DASHES[1 + place % 6], "strokeWidth": 1.4}
    return [
        layer(data, "rule", dash, known, **{channel: field}),
        layer(
            data, "text", text | {"stroke": "white", "strokeWidth": 3, "strokeJoin": "round"}, known, **{channel: field}
        ),
        layer(data, "text", text, known, **{channel: field}),
    ]


def plot(x: Spec, y: Spec, *layers: Spec, width: int = WIDTH, height: int = HEIGHT) -> Spec:
    """Layers on shared axes."""

    def on_axes(part: Spec) -> Spec:
        encoding = part["encoding"]
        placed = {name: own | encoding[name] for name, own in (("x", x), ("y", y)) if "field" in encoding.get(name, {})}
        return part | {"encoding": encoding | placed}

    fitted = {"type": "fit", "contains": "padding", "resize": True}
    padding = {"left": 2, "top": 6, "right": 12, "bottom": 2}
    # Names go on top, where no line crosses them.
    placed = sorted(map(on_axes, layers), key=lambda part: part["mark"]["type"] == "text")
    return {"width": width, "height": height, "autosize": fitted, "padding": padding, "layer": placed}


def widened(chart: Chart) -> Chart:
    return replace(chart, spec=chart.spec | {"width": WIDE}, wide=True)


def paired(figures: list[Chart]) -> list[Chart]:
    """Charts stand two abreast, and an odd one at the end takes the whole width."""
    return [*figures[:-1], widened(figures[-1])] if len(figures) % 2 else figures
