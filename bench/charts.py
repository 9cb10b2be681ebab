"""The two charts of the race."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from bench.racers import RACERS

Row = dict[str, Any]

# Okabe and Ito's palette, with a marker each so that the charts read without color too.
_COLORS = ["#0072b2", "#56b4e9", "#777777", "#d55e00", "#e69f00", "#cc79a7", "#009e73", "#000000"]
_STYLES = {
    racer: {"color": color, "marker": marker, "markersize": 13 if marker == "*" else 7}
    for racer, color, marker in zip(RACERS, _COLORS, "*oXs^vDP", strict=True)
}
_TIME = FuncFormatter(lambda s, _: f"{s:g} s" if s >= 1 else f"{s * 1000:g} ms")
_COLUMNS = 3


def _legend(figure: Figure, rows: list[Row]) -> None:
    drawn = {row["racer"] for row in rows if row["status"] == "ok"}
    handles = [
        Line2D([], [], ls="", label=name, **_STYLES[name]) for name in RACERS if name in drawn
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)


def colors_against_time(rows: list[Row]) -> Figure:
    """A panel for each graph. The best place is the lower left corner."""
    graphs = list(dict.fromkeys(row["graph"] for row in rows))
    lines = -(-len(graphs) // _COLUMNS)
    figure = Figure((12, 3.1 * lines + 0.9), dpi=110, layout="constrained")
    times = [row["seconds"] for row in rows if row["status"] == "ok"] or [1]
    for place, graph in enumerate(graphs, 1):
        axes = figure.add_subplot(lines, min(_COLUMNS, len(graphs)), place, xscale="log")
        results = [row for row in rows if row["graph"] == graph]
        top = 1
        for row in reversed(results):
            if row["status"] == "ok":
                excess = row["colors"] - row["optimum"]
                axes.plot(row["seconds"], excess, **_STYLES[row["racer"]])
                top = max(top, excess)
        failures = [
            f"{row['racer']}: {row['status']}"
            for row in results
            if row["status"] in ("invalid", "crashed", "timed out")
        ]
        axes.text(
            0.98,
            0.97,
            "\n".join(failures),
            ha="right",
            va="top",
            size=8,
            color="#555555",
            transform=axes.transAxes,
        )
        kind = "simple" if results[0]["simple"] else "multigraph"
        facts = f"{kind}, {results[0]['edges']:,} edges, optimum {results[0]['optimum']:,}"
        axes.set_title(f"{graph}\n{facts}", size=10, parse_math=False)
        axes.set_xlim(min(times) / 2, max(times) * 2)
        axes.set_ylim(-0.1 * top, top * (1.15 + 0.12 * len(failures)))
        axes.xaxis.set(major_formatter=_TIME, minor_locator=NullLocator())
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.tick_params(labelsize=8)
        axes.grid(alpha=0.25)
    figure.supylabel("colors above the optimum", size=11)
    _legend(figure, rows)
    return figure


def time_against_size(rows: list[Row]) -> Figure:
    """A line for each racer, as far as it kept within the time limit."""
    figure = Figure((9, 5), dpi=110, layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="edges", ylabel="time")
    for racer, style in _STYLES.items():
        if done := [row for row in rows if row["racer"] == racer and row["status"] == "ok"]:
            label = f"{racer}, {max(row['colors'] - row['optimum'] for row in done):+}"
            sizes, times = zip(*((row["edges"], row["seconds"]) for row in done), strict=True)
            axes.plot(sizes, times, label=label, **style)
    axes.set_title(f"Simple regular graphs of degree {rows[0]['optimum']}", size=11)
    axes.yaxis.set_major_formatter(_TIME)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right upper", title="most colors above the optimum", frameon=False)
    return figure
