"""The standard figures of any fit, each whole in one call. `Fit.plot` leads here."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from ..analysis.retrospective import Retrospective, retrospective
from ..models.fit import FIGURES, Fit
from ..stock.catch import main_ages, tonnes_caught
from .figures import bubbles, fan, peels
from .style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, figure

SSB, RECRUITS = "Spawning biomass (kt)", "Recruits (millions)"


def _panels(titles: list[str], most_in_a_column: int = 4) -> tuple[Figure, list[Axes]]:
    """Panels by year, in one column or, if there are many, in two."""
    if not titles:
        raise ValueError("plot: this fit was compared with no index, so it has no residuals.")
    columns = 1 + (len(titles) > most_in_a_column)
    rows = -(-len(titles) // columns)
    fig, grid = figure(rows, columns, height=0.5 + 1.9 * rows, sharex=True, squeeze=False)
    axes = list(grid.flat)
    for ax in axes[len(titles) :]:
        ax.remove()
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title, parse_math=False, loc="left", size=12)
        ax.xaxis.set_major_locator(MaxNLocator(8 // columns, integer=True, steps=[1, 2, 5, 10]))
    for ax in axes[: len(titles)][-columns:]:
        ax.tick_params(labelbottom=True)
    return fig, axes[: len(titles)]


def _finished(fig: Figure) -> Figure:
    for ax in fig.axes:
        ax.set_xlabel("")
        if ax.get_yscale() == "linear":
            ax.set_ylim(bottom=0)
    return fig


def summary(fit: Fit) -> Figure:
    """Spawning biomass with its 95% interval, F, recruits and catch."""
    ages, last = main_ages(fit.stock), fit.stock.years[-1]
    titles = [SSB, "Mean F, ages {}-{}".format(*ages), RECRUITS, "Catch (kt)"]
    fig, (biomass, rate, recruits, catch) = _panels(titles, 2)
    fan(biomass, fit.ssb_interval() / 1000)
    rate.plot(fit.mean_f(*ages))
    recruits.plot(fit.recruitment.loc[:last] / 1000, ".-")
    catch.bar(fit.stock.years, tonnes_caught(fit.stock) / 1000, color=GREY)
    if not fit.converged:
        biomass.set_title("not converged", loc="right", color=RED, y=0.8)
    return _finished(fig)


def residuals(fit: Fit) -> Figure:
    """Weighted residuals: a bubble for each age, and a bar for each total."""
    rows = fit.residuals.query("weight > 0")
    rows = rows.assign(z=rows.residual * rows.weight**0.5, total=rows.age == "total")
    groups = dict(list(rows.groupby(["index", "total"], sort=False)))
    fig, axes = _panels([name[:28] + ", total" * total for name, total in groups], 6)
    area = 1600 / len(fit.stock.years) / (1 + (len(axes) > 6)) / (rows.z**2).mean() ** 0.5
    for ax, ((_, total), own) in zip(axes, groups.items(), strict=True):
        if total:
            ax.bar(own.year, own.z, color=np.where(own.z > 0, BLUE, RED))
            ax.set_ylabel("Residual")
        else:
            bubbles(ax, own.pivot(index="year", columns="age", values="z"), area)
            ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        ax.set(xlabel="", xlim=(rows.year.min() - 1, rows.year.max() + 1))
    return fig


def indices(fit: Fit) -> Figure:
    """Each index as dots and the fit as a line: its total, or the sum of its fitted ages."""
    fig, axes = _panels([name[:28] for name in fit.indices_used])
    for ax, name in zip(axes, fit.indices_used, strict=True):
        rows = fit.residuals[fit.residuals["index"] == name]
        totals = rows[rows.age == "total"]
        sums = (totals if len(totals) else rows).groupby("year")[["observed", "predicted"]].sum()
        sums /= sums.observed.mean()
        ax.plot(sums.observed, "o", color=GREY, markersize=3.5)
        ax.plot(sums.predicted, color=BLUE)
        ax.set_ylabel("Index / its mean")
    return _finished(fig)


def selectivity(fit: Fit) -> Figure:
    """Mean F at each age over its highest, in up to four spans of years."""
    fig, ax = figure()
    spans = np.array_split(fit.stock.years.to_numpy(), min(4, len(fit.stock.years)))
    for years, colour in zip(spans[::-1], (BLUE, GREEN, ORANGE, GREY), strict=False):
        F = fit.fishing_mortality.loc[years].mean()
        ax.plot(F / F.max(), ".-", color=colour, label=f"{years[0]}-{years[-1]}")
    ax.set(xlabel="Age (years)", ylabel="F relative to its peak", ylim=(0, 1.05), xticks=F.index)
    ax.legend(frameon=False)
    return fig


def peeled(runs: Retrospective) -> Figure:
    """The last 15 years of the full fit and of each peel."""
    ages = main_ages(runs.fits[0].stock)
    fig, (biomass, rate) = _panels([SSB, "Mean F, ages {}-{}".format(*ages)])
    peels(biomass, runs.ssb.iloc[-15:] / 1000)
    peels(rate, runs.table(lambda fit: fit.mean_f(*ages)).iloc[-15:])
    return _finished(fig)


def plot_fits(fits: Mapping[str, Fit]) -> Figure:
    """Several fits together, by name: spawning biomass, mean F and recruits.

    A panel has a log scale if the fits differ more than fivefold in some year.

    >>> cod = yc.load("cod2005")
    >>> fig = plot_fits({"ADAPT": yc.adapt(cod), "XSA": yc.xsa(cod)})
    """
    if not isinstance(fits, Mapping) or not fits:
        raise TypeError("plot_fits takes a dict of fits by name, such as {'ADAPT': fit}.")
    ages = main_ages(min((fit.stock for fit in fits.values()), key=lambda stock: stock.ages[-1]))
    fig, axes = _panels([SSB, "Mean F, ages {}-{}".format(*ages), RECRUITS])
    series = [
        (fit.ssb / 1000, fit.mean_f(*ages), fit.recruitment.loc[: fit.stock.years[-1]] / 1000)
        for fit in fits.values()
    ]
    for ax, lines in zip(axes, zip(*series, strict=True), strict=True):
        table = pd.concat(lines, axis=1, sort=True).where(lambda x: x > 0)
        styles = ["-", "--", "-.", "-", ":", "--"]
        ax.set_prop_cycle(color=[BLUE, ORANGE, GREEN, RED, PINK, SKY], linestyle=styles)
        drawn = ax.plot(table, linewidth=1.8)
        if (table.max(axis=1) > 5 * table.min(axis=1)).any():
            ax.set_yscale("log")
            ax.set_title("log scale", loc="right", color=GREY)
            steps = (1, 3) if table.max(axis=None) < 500 * table.min(axis=None) else (1,)
            ax.yaxis.set(major_locator=LogLocator(subs=steps), minor_locator=NullLocator())
            ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    rows = -(-len(fits) // 3)
    fig.subplots_adjust(top=0.94 - 0.045 * rows)
    key = fig.legend(drawn, [*map(str, fits)], loc="upper center", ncols=3, frameon=False)
    for text in key.get_texts():
        text.set(parse_math=False, size=11.5)
    return _finished(fig)


FIGURES.update(
    summary=summary,
    residuals=residuals,
    indices=indices,
    selectivity=selectivity,
    retrospective=lambda fit: peeled(retrospective(fit)),
)
