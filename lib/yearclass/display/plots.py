"""The standard figures of any fit, each whole in one call. `Fit.plot` leads here."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..analysis.retrospective import Retrospective, retrospective
from ..analysis.stock_recruit import with_curve
from ..models.fit import FIGURES, Fit
from ..models.snapshot import Snapshot
from ..stock import DataError
from ..stock.catch import main_ages, tonnes_caught
from ..stock.printing import span
from ..theory.recruitment import CURVE_NAMES
from .figures import bubble_key, bubbles, fan, log_axis, peels
from .style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, figure

SSB, RECRUITS = "Spawning biomass (kt)", "Recruits (millions)"
Ages = tuple[int, int]

# A model has the same colour and dashes in every figure, whichever others are drawn beside it.
MODEL_LINES = {
    "ADAPT": (BLUE, "-"),
    "Alt-VPA": (ORANGE, "--"),
    "XSA": (GREEN, "-."),
    "ASPM": (RED, "-"),
    "State-space": (PINK, ":"),
}
SPARE_LINES = [(SKY, "--"), (GREY, "-.")]


def _short(name: str) -> str:
    """A name cut to fit above a panel."""
    return name if len(name) <= 28 else f"{name[:27]}…"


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


def _reference_lines(ax: Axes, levels: Mapping[str, float]) -> None:
    """Level lines, with a key above the panel so that it hides no data."""
    for (name, level), (colour, dashes) in zip(levels.items(), cycle([(GREEN, "--"), (RED, ":")])):
        ax.axhline(level, color=colour, linestyle=dashes, linewidth=1.3, label=name)
    if levels:
        _key_above(ax)


def _key_above(ax: Axes) -> None:
    ax.set_title(ax.get_title("left"), loc="left", size=12, pad=20)
    spacing = {"borderpad": 0, "borderaxespad": 0.3, "columnspacing": 1.2}
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=9.5, **spacing)


def summary(
    fit: Fit,
    fbar_ages: Ages | None = None,
    biomass_lines: Mapping[str, float] | None = None,
    rate_lines: Mapping[str, float] | None = None,
) -> Figure:
    """Spawning biomass with its 95% interval, Fbar, recruits, and the reported and fitted catch.

    The lines are reference points by name, in tonnes and as Fbar.
    """
    ages = fbar_ages or main_ages(fit.stock)
    years = fit.stock.years
    titles = [SSB, f"Mean F, ages {span(ages)}", RECRUITS, "Catch (kt)"]
    fig, (biomass, rate, recruits, catch) = _panels(titles, 2)
    fig.subplots_adjust(top=0.87, bottom=0.08, hspace=0.45)
    fan(biomass, fit.ssb_interval() / 1000)
    _reference_lines(biomass, {name: t / 1000 for name, t in (biomass_lines or {}).items()})
    rate.plot(fit.mean_f(*ages))
    _reference_lines(rate, rate_lines or {})
    recruits.plot(fit.recruitment.loc[: years[-1]] / 1000, ".-")
    catch.bar(years, tonnes_caught(fit.stock) / 1000, color=GREY, alpha=0.5, label="reported")
    catch.plot(fit.fitted_catch / 1000, color=BLUE, linewidth=1.2, label="fitted")
    _key_above(catch)
    if not fit.converged:
        biomass.set_title("not converged", loc="right", color=RED, y=0.8)
    return _finished(fig)


def residuals(fit: Fit) -> Figure:
    """Weighted residuals: a bubble for each age, and a bar for each total."""
    rows = fit.residuals.query("weight > 0")
    rows = rows.assign(z=rows.residual * rows.weight**0.5, total=rows.age == "total")
    groups = dict(list(rows.groupby(["index", "total"], sort=False)))
    fig, axes = _panels([_short(name) + ", total" * total for name, total in groups], 6)
    area = 1600 / len(fit.stock.years) / (1 + (len(axes) > 6)) / (rows.z**2).mean() ** 0.5
    for ax, ((_, total), own) in zip(axes, groups.items(), strict=True):
        if total:
            ax.bar(own.year, own.z, color=np.where(own.z > 0, BLUE, RED))
            ax.set_ylabel("Residual")
        else:
            bubbles(ax, own.pivot(index="year", columns="age", values="z"), area)
            ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        ax.set(xlabel="", xlim=(rows.year.min() - 1, rows.year.max() + 1))
    if not rows.total.all():
        size = float(f"{2 * (rows.z**2).mean() ** 0.5:.1g}")
        key = {f"+{size:g}: more seen than fitted": size, f"-{size:g}: fewer seen": -size}
        bubble_key(fig, key, area)
    return fig


def indices(fit: Fit) -> Figure:
    """Each index as dots and the fit as a line, on a log scale: its total, or its ages summed."""
    fig, axes = _panels([_short(name) for name in fit.indices_used])
    for ax, name in zip(axes, fit.indices_used, strict=True):
        rows = fit.residuals[fit.residuals["index"] == name]
        totals = rows[rows.age == "total"]
        sums = (totals if len(totals) else rows).groupby("year")[["observed", "predicted"]].sum()
        sums /= sums.observed.mean()
        ax.plot(sums.observed, "o", color=GREY, markersize=3.5)
        ax.plot(sums.predicted, color=BLUE)
        ax.set_ylabel("Index / its mean")
        log_axis(ax)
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


def _draw_curve(ax: Axes, now: Snapshot, highest: float) -> None:
    """The snapshot's curve, or one fitted to it, up to `highest` thousand tonnes of spawners."""
    curve = with_curve(now, None)[0].curve
    assert curve is not None
    B = np.linspace(0, highest, 200)
    label = f"{CURVE_NAMES[curve.form]} {'median' if now.curve is None else 'mean'}"
    ax.plot(B, curve(1000 * B) / 1000, color=BLUE, label=label)


def stock_recruit(fit: Fit) -> Figure:
    """Recruits against their spawners, with the model's own curve or a fitted Beverton-Holt one."""
    try:
        now = fit.snapshot(mean_years=min(3, len(fit.stock.years)))
    except DataError:  # a stock with no future, as when M is 0, still has its pairs
        now = None
    lag = now.lag if now else fit.stock.ages[0]
    spawners = fit.ssb.set_axis(fit.ssb.index + lag)
    pairs = pd.DataFrame({"spawners": spawners, "recruits": fit.recruitment}, fit.stock.years)
    pairs = pairs[pairs.recruits > 0].dropna() / 1000

    fig, ax = figure(height=3.5)
    fig.subplots_adjust(top=0.86)
    for part, colour in (pairs.iloc[:-10], GREY), (pairs.iloc[-10:], ORANGE):
        if len(part):
            label = f"recruits of {span((part.index[0], part.index[-1]))}"
            ax.plot(part.spawners, part.recruits, "o", color=colour, markersize=5, label=label)
    if now:
        with suppress(DataError):  # too few pairs for a curve
            _draw_curve(ax, now, highest=1.05 * pairs.spawners.max())
    ax.set(xlabel=SSB, ylabel=RECRUITS, xlim=(0, None), ylim=(0, None))
    fig.legend(loc="upper center", ncols=3, frameon=False)
    return fig


def peeled(runs: Retrospective, fbar_ages: Ages | None = None) -> Figure:
    """The last 15 years of the full fit and of each peel."""
    ages = fbar_ages or main_ages(runs.fits[0].stock)
    fig, (biomass, rate) = _panels([SSB, f"Mean F, ages {span(ages)}"])
    peels(biomass, runs.ssb.iloc[-15:] / 1000)
    peels(rate, runs.table(lambda fit: fit.mean_f(*ages)).iloc[-15:])
    return _finished(fig)


def _lines_for(names: Iterable[str]) -> list[tuple[str, str]]:
    """A colour and dashes for each name. One that begins with a model's name has that model's."""
    names = list(names)
    chosen = {}
    for model, line in MODEL_LINES.items():
        matches = [name for name in names if name == model or name.startswith(f"{model} ")]
        if matches:
            chosen[model if model in matches else matches[0]] = line
    free = [line for line in (*MODEL_LINES.values(), *SPARE_LINES) if line not in chosen.values()]
    spare = cycle(free)
    return [chosen.get(name) or next(spare) for name in names]


def plot_fits(fits: Mapping[str, Fit], fbar_ages: Ages | None = None) -> Figure:
    """Several fits together, by name: spawning biomass, mean F and recruits.

    A panel has a log scale if the fits differ more than fivefold in some year. A fit that is named
    ADAPT, Alt-VPA, XSA, ASPM or State-space always has the same colour. `fbar_ages` are the (first,
    last) ages of the mean F.

    >>> cod = yc.load("cod2005")
    >>> fig = plot_fits({"ADAPT": yc.adapt(cod), "XSA": yc.xsa(cod)})
    """
    if not isinstance(fits, Mapping) or not fits:
        raise TypeError("plot_fits takes a dict of fits by name, such as {'ADAPT': fit}.")
    fewest_ages = min((fit.stock for fit in fits.values()), key=lambda stock: stock.ages[-1])
    ages = fbar_ages or main_ages(fewest_ages)
    colours, dashes = zip(*_lines_for(map(str, fits)), strict=True)
    fig, axes = _panels([SSB, f"Mean F, ages {span(ages)}", RECRUITS])
    series = [
        (fit.ssb / 1000, fit.mean_f(*ages), fit.recruitment.loc[: fit.stock.years[-1]] / 1000)
        for fit in fits.values()
    ]
    for ax, lines in zip(axes, zip(*series, strict=True), strict=True):
        table = pd.concat(lines, axis=1, sort=True).where(lambda x: x > 0)
        ax.set_prop_cycle(color=colours, linestyle=dashes)
        drawn = ax.plot(table, linewidth=1.8)
        if (table.max(axis=1) > 5 * table.min(axis=1)).any():
            log_axis(ax)
            ax.set_title("log scale", loc="right", color=GREY)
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
    stock_recruit=stock_recruit,
    retrospective=lambda fit: peeled(retrospective(fit)),
)
