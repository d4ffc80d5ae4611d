"""The plots that assessments draw again and again. Each draws on axes that you give it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from .style import BLUE, GREY, ORANGE, RED


def bubbles(ax: Axes, table: pd.DataFrame, scale: float = 100.0, plus_group: bool = False) -> None:
    """A year-by-age table as circles of area `scale` times the value.

    Positive values are filled and blue, negative ones open and red. With `plus_group`, the last
    age is labelled as one.
    """
    years, ages = np.meshgrid(table.index, table.columns.astype(float), indexing="ij")
    values = table.to_numpy(dtype=float)
    for chosen, face, edge in (values > 0, BLUE, BLUE), (values < 0, "none", RED):
        size = scale * np.abs(values[chosen])
        ax.scatter(years[chosen], ages[chosen], size, facecolors=face, edgecolors=edge, alpha=0.75)
    ax.set(xlabel="Year", ylabel="Age", yticks=ages[0], ylim=(ages.min() - 0.7, ages.max() + 0.7))
    ax.set_xlim(years.min() - 1, years.max() + 1)
    if plus_group:
        ax.set_yticklabels([*table.columns[:-1], f"{table.columns[-1]}+"])


def bubble_key(fig: Figure, values: Mapping[str, float], scale: float) -> None:
    """A key along the top of a figure of `bubbles`: one circle for each label and its value."""
    circles = [
        Line2D(
            [],
            [],
            linestyle="",
            marker="o",
            markersize=np.sqrt(scale * abs(value)),
            markerfacecolor=BLUE if value > 0 else "none",
            markeredgecolor=BLUE if value > 0 else RED,
            alpha=0.75,
        )
        for value in values.values()
    ]
    fig.subplots_adjust(top=fig.subplotpars.top - 0.35 / fig.get_figheight())
    fig.legend(circles, [*values], loc="upper center", ncols=len(values), frameon=False)


def log_axis(ax: Axes) -> None:
    """Put the vertical axis on a log scale, with plain numbers. Call it after drawing."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    steps = (1, 2, 5) if high < 40 * low else (1, 3) if high < 1000 * low else (1,)
    ticks = MaxNLocator(4) if high < 4 * low else LogLocator(subs=steps)
    ax.yaxis.set(major_locator=ticks, minor_locator=NullLocator())
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def index_fit(ax: Axes, fit: Any, index: str, age: int | str) -> None:
    """One series of a tuned VPA: observations as dots, and the fit as a line."""
    rows = fit.residuals[(fit.residuals["index"] == index) & (fit.residuals["age"] == age)]
    if rows.empty:
        raise ValueError(f"The fit has no series {index!r}, age {age!r}: see fit.series.")
    ax.plot(rows.year, rows.observed, "o", color=GREY, markersize=3.5, label="observed")
    ax.plot(rows.year, rows.predicted, color=BLUE, label="fitted")
    ax.set(xlabel="Year", ylabel="Index", ylim=(0, None))
    ax.set_title(f"{index}, {age if age == 'total' else f'age {age}'}", parse_math=False)


def fan(ax: Axes, table: pd.DataFrame, color: str = BLUE, label: str | None = None) -> None:
    """A table of estimate, low and high by year, as a line in a band."""
    ax.fill_between(table.index, table["low"], table["high"], color=color, alpha=0.22, linewidth=0)
    ax.plot(table.index, table["estimate"], color=color, label=label)
    ax.set_xlabel("Year")


def peels(ax: Axes, table: pd.DataFrame) -> None:
    """A retrospective table: the full fit in blue, and each peel ending in a dot."""
    for _, peel in table.iloc[:, 1:].items():
        ax.plot(peel.dropna(), "-o", color=ORANGE, markevery=[-1], markersize=4, linewidth=1)
    ax.plot(table.iloc[:, 0], color=BLUE, linewidth=2)
    ax.set_xlabel("Year")
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def cumulative(ax: Axes, values: pd.Series, **style: Any) -> None:
    """The chance that a quantity lies below each value, from its replicates."""
    ax.ecdf(values.to_numpy(), **style)
    ax.set(ylabel="Cumulative probability", ylim=(0, 1.02))


def phase_plot(ax: Axes, track: pd.DataFrame, color: str = BLUE, label: str | None = None) -> None:
    """A Kobe plot of a table with the columns b_over_b_msy and f_over_f_msy, by year."""
    if not ax.lines:
        ax.axhline(1, color=GREY, linewidth=0.8)
        ax.axvline(1, color=GREY, linewidth=0.8)
        ax.axvline(0.5, color=GREY, linewidth=0.8, linestyle=":")
    B, F = track["b_over_b_msy"], track["f_over_f_msy"]
    ax.plot(B, F, ".-", color=color, linewidth=0.8, markersize=4, label=label)
    ax.plot(B.iloc[-1], F.iloc[-1], "o", color=color, markersize=8)
    for year in track.index[[0, -1]]:
        at = B[year], F[year]
        backing = {"facecolor": "white", "edgecolor": color, "pad": 1.5, "linewidth": 0.6}
        ax.annotate(str(year), at, (9, -3), textcoords="offset points", size=9, bbox=backing)
    ax.set(xlabel="Spawning biomass / $B_{MSY}$", ylabel="$F$ / $F_{MSY}$")
