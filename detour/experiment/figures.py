"""The counterparts of the paper's Figures 3 to 8."""

import io
from typing import NamedTuple

import pandas as pd
from matplotlib import font_manager, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from detour.experiment.findings import ON_TIME, SWEEP_NAMES

_FORMATS = ("png", "svg")
_FONT = "DejaVu Sans"
# Okabe and Ito's colours, with markers and dashes that survive printing in grey.
_STYLES = {
    "dp": ("#0072B2", "o", "-"),
    "paper-dp": ("#D55E00", "s", "--"),
    "hrot": ("#009E73", "^", "-."),
    "crot": ("#CC79A7", "D", ":"),
    "hr": ("#009E73", "^", "-"),
    "cr": ("#CC79A7", "D", "--"),
}
_METRIC_NAMES = {"late_hours": "Late time (h)", "profit": "Profit", "solve_ms": "Running time (ms)"}


class Chart(NamedTuple):
    number: int
    title: str
    metric: str
    sweeps: tuple[str, ...]
    algorithms: tuple[str, ...] = ON_TIME

    @property
    def name(self) -> str:
        return f"figure{self.number}"


CHARTS = (
    Chart(3, "Late time", "late_hours", ("deadline_hours", "attractions"), ("hr", "cr")),
    Chart(4, "Profit by deadline", "profit", ("deadline_hours",)),
    Chart(5, "Running time by deadline", "solve_ms", ("deadline_hours",)),
    Chart(6, "Profit by number of attractions", "profit", ("attractions",)),
    Chart(7, "Running time by number of attractions", "solve_ms", ("attractions",)),
    Chart(8, "Profit by travel cost", "profit", ("cost_per_km",)),
)


def draw_figures(summary: pd.DataFrame, city: str, footnote: str) -> dict[str, bytes]:
    """Return each figure's files by name."""
    files = {}
    look = {"font.family": _FONT, "font.size": 9, "text.parse_math": False}
    with rc_context(look):  # type: ignore[arg-type]
        for chart in CHARTS:
            figure = draw_chart(chart, summary, city, footnote)
            for extension in _FORMATS:
                figure.savefig(buffer := io.BytesIO(), format=extension, dpi=200)
                files[f"{chart.name}.{extension}"] = buffer.getvalue()
    return files


def draw_chart(chart: Chart, summary: pd.DataFrame, city: str, footnote: str) -> Figure:
    figure = Figure(figsize=(2.2 + 3.2 * len(chart.sweeps), 3.7), layout="constrained")
    panels = figure.subplots(1, len(chart.sweeps), sharey=True, squeeze=False)[0]
    rows = summary[summary["metric"] == chart.metric]
    for axes, sweep in zip(panels, chart.sweeps, strict=True):
        _draw_panel(axes, chart, sweep, rows[rows["sweep"] == sweep])
    first = panels[0]
    first.set_ylabel(_METRIC_NAMES[chart.metric])
    if chart.metric != "solve_ms":
        is_loss = chart.metric == "profit" and first.dataLim.y0 < 0
        first.set_ylim(bottom=None if is_loss else 0)
    title = f"{chart.title}, {city}" if _can_show(city) else chart.title
    first.set_title(title, loc="left", fontweight="bold", fontsize=10.5, pad=26)
    legend = first.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0.3,
        borderpad=0, handlelength=2.8,
    )  # fmt: skip
    legend.set_in_layout(False)
    figure.supxlabel(footnote, x=0.015, ha="left", fontsize=7, color="0.4")
    return figure


def _draw_panel(axes: Axes, chart: Chart, sweep: str, rows: pd.DataFrame) -> None:
    for rank, algorithm in enumerate(chart.algorithms):
        line = rows[rows["algorithm"] == algorithm]
        colour, marker, dashes = _STYLES[algorithm]
        x, mean, low, high = line[["value", "mean", "low", "high"]].to_numpy(float).T
        if chart.metric == "solve_ms":
            # Skewed times can put an interval's foot below zero, which a log scale cannot show.
            low = low.clip(min=mean / 10)
        axes.errorbar(
            x, mean, [mean - low, high - mean], fmt="none", color=colour, lw=0.8, capsize=2
        )
        axes.plot(
            x, mean, color=colour, marker=marker, linestyle=dashes, label=algorithm, lw=1.4,
            markersize=4.5, markerfacecolor="white" if rank else colour, zorder=3 + rank,
        )  # fmt: skip
    plain = ticker.FuncFormatter(lambda value, _: f"{value:,g}")
    if sweep == "deadline_hours":
        axes.set_xscale("log", base=2)
    if chart.metric == "solve_ms":
        axes.set_yscale("log")
    axes.set_xticks(rows["value"].unique())
    axes.xaxis.set_major_formatter(plain)
    axes.yaxis.set_major_formatter(plain)
    axes.minorticks_off()
    axes.set_xlabel(SWEEP_NAMES[sweep])
    axes.grid(axis="y", color="0.9", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _can_show(text: str) -> bool:
    """A name in a script that the bundled font lacks would come out as boxes."""
    letters = font_manager.get_font(font_manager.findfont(_FONT)).get_charmap()
    return all(ord(letter) in letters for letter in text)
