"""A stock and its settings as the plain arrays that the equations take.

JAX compiles the model anew for every shape of array, which takes seconds. Years, parameters and
curves are therefore padded to round numbers, and a refit to less data is padded to the sizes of its
parent, so that peels share its compilation.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...stock import DataError, Stock
from ...stock.checks import refuse_cells
from .arrays import Biology, Inputs, Layout, Observed, Recruiting
from .observed import decorrelation, observed, stacked, stretched
from .parameters import Pattern, list_parameters
from .settings import AspmSettings


class Sizes(NamedTuple):
    """The lengths of the axes that are padded."""

    years: int = 0
    observed_years: int = 0
    sources: int = 0
    curves: int = 0
    parameters: int = 64


@dataclass(frozen=True, eq=False)
class Problem:
    """The arrays, with the labels that turn results back into tables."""

    inputs: Inputs
    form: Recruiting  # this is compiled in
    parameters: pd.DataFrame
    patterns: list[Pattern]
    years: pd.Index  # with padding
    ages: pd.Index
    doubts: list[str]  # data that are not used as they stand

    @property
    def sizes(self) -> Sizes:
        sources, observed_years = self.inputs.observed.I.shape
        curves, _, parameters = self.inputs.layout.powers.shape
        return Sizes(len(self.years), observed_years, sources, curves, parameters)


def _round_up(n: int, multiple: int) -> int:
    return -(-n // multiple) * multiple


def _total_catch(stock: Stock, years: pd.Index, doubts: list[str]) -> np.ndarray:
    """Tonnes landed in each year up to the last: as given, or else numbers times weights."""
    summed = (stock.catch_numbers * stock.require("catch_weights")).sum(axis=1, min_count=1)
    given = pd.Series(dtype=float) if stock.total_catch is None else stock.total_catch.dropna()
    catch = given.combine_first(summed).reindex(years[years <= stock.years[-1]])
    if catch.isna().any():
        raise DataError(
            f"total_catch, year {catch.isna().idxmax()}: the catch is not known. "
            "Supply total_catch, or set a later first_year."
        )
    if not catch.any():
        raise DataError("total_catch: with no catch at all, nothing sets the size of the stock.")
    holes = stock.years[stock.catch_numbers.isna().any(axis=1)].difference(given.index)
    if len(holes):
        doubts.append(f"The catch of {', '.join(map(str, holes))} leaves out its missing ages.")
    return catch.to_numpy()


def _which_curve(patterns: list[Pattern], name: str, years: pd.Index) -> np.ndarray:
    own = [i for i, pattern in enumerate(patterns) if pattern.source == name]
    if not own:
        return _which_curve(patterns, "fishery", years)
    starts = np.maximum.accumulate([patterns[i].first_year for i in own])
    return np.array(own)[np.searchsorted(starts, years, side="right") - 1]


def _all_observed(
    stock: Stock,
    settings: AspmSettings,
    patterns: list[Pattern],
    years: pd.Index,
    ages: pd.Index,
    least: Sizes,
) -> Observed:
    first = min(stock.years[0], *(stock.indices[name].years[0] for name in settings.indices or {}))
    years = years[-max(_round_up((years >= first).sum(), 8), least.observed_years) :]
    curves = {name: _which_curve(patterns, name, years) for name in settings.sources}
    sources = [
        observed(stock, settings, name, pd.Series(s, years), ages) for name, s in curves.items()
    ]
    fishery = sources[0]
    no_data = fishery._replace(I=0 * fishery.I, p=0 * fishery.p, index_weight=0.0, age_weight=0.0)
    return stacked(sources + [no_data] * (least.sources - len(sources)))


def _layout(
    patterns: list[Pattern], names: pd.Index, classes: range, n_ages: int, least: Sizes
) -> Layout:
    n = max(_round_up(len(patterns), 8), least.curves)
    width = max(_round_up(len(names), 16), least.parameters)
    powers, base, scale = np.zeros((n, n_ages, width)), np.zeros((n, n_ages)), np.ones((n, n_ages))
    for i, pattern in enumerate(patterns):
        for name, power in pattern.powers.items():
            powers[i, :, names.get_loc(name)] = power
        base[i], scale[i] = pattern.base, pattern.scale
    residuals = names.get_indexer([f"residual {year}" for year in classes])
    return Layout(powers, base, scale, 1.0 * (residuals[:, None] == np.arange(width)))


def _smoothing(settings: AspmSettings, patterns: list[Pattern], n: int) -> np.ndarray:
    weights = np.zeros(n)
    for i, pattern in enumerate(patterns):
        source = settings.sources[pattern.source]
        form, counts = source.selectivity, source.in_use or pattern.source == "fishery"
        if form and counts and (form.early == "first" or pattern.first_year > 0):
            weights[i] = form.smoothing
    return weights


def _not_as_given(stock: Stock, settings: AspmSettings) -> list[str]:
    """Say what the model cannot use as it stands."""
    doubts = []
    for name, source in (settings.indices or {}).items():
        index = stock.indices[name]
        if source.index_weight and index.total is not None and (index.total == 0).any():
            doubts.append(f"{name}: totals of zero have no logarithm and are not used.")
        if source.in_use and index.at_age is not None:
            first, last = index.at_age.columns[[0, -1]]
            if first < stock.ages[0] or (last > stock.ages[-1] and not stock.plus_group):
                doubts.append(f"{name}: ages outside those of the catch are not used.")
            if stock.plus_group and not index.plus_group and last >= settings.oldest_age:
                doubts.append(f"{name}: ages from {settings.oldest_age} stand for the plus group.")
    return doubts


def _refuse_a_year_without_spawners(stock: Stock) -> None:
    """Recruits come from spawners, so after such a year the model has no year class at all."""
    per_fish = stock.require("spawning_weights") * stock.require("maturity")
    name = "stock_weights" if stock.spawning_weights is None else "spawning_weights"
    for year in stock.years[~per_fish.any(axis=1)]:
        raise DataError(
            f"{name} and maturity, year {year}: no mature fish has a weight, so the ASPM has no "
            "spawners to make recruits from. Fill in that year."
        )


def prepare(stock: Stock, settings: AspmSettings, parent: Problem | None = None) -> Problem:
    """The arrays for settings that `choices.complete` has filled in.

    They are no smaller than those of a `parent` that begins in the same year.
    """
    first, last = settings.first_year or 0, stock.years[-1]
    least = parent.sizes if parent and parent.years[0] == first else Sizes()
    count = max(_round_up(last + 2 - first, 8), least.years)
    years = pd.RangeIndex(first, first + count, name="year")
    ages = pd.RangeIndex(stock.ages[0], (settings.oldest_age or 0) + 1, name="age")
    if settings.M != "stock":
        stock = stock.replace(natural_mortality=1.0)
    M = stock.natural_mortality.loc[stock.years[0] : last].iloc[:, -1:]
    refuse_cells(
        "natural_mortality", M, (M == 0) & stock.plus_group, "a plus group needs M above 0"
    )
    _refuse_a_year_without_spawners(stock)
    doubts = _not_as_given(stock, settings)
    catch = _total_catch(stock, years, doubts)
    parameters, patterns = list_parameters(stock, settings, ages.to_numpy(), catch.max())
    classes = range(first - len(ages) + 1, years[-1] + 1)
    layout = _layout(patterns, parameters.index, classes, len(ages), least)
    has_residual = layout.residuals.sum(axis=1)
    inputs = Inputs(
        biology=Biology(*(stretched(stock, years, ages, name) for name in Biology._fields)),
        plus_group=float(stock.plus_group),
        # A survey late in the year after the last catch assumes that catch once more.
        Y=np.pad([*catch, catch[-1]], (0, len(years) - len(catch) - 1)),
        landed=np.pad(catch, (0, len(years) - len(catch))) > 0,
        fishery_curve=_which_curve(patterns, "fishery", years),
        sigma_R=np.array([settings.sigma_r_in(year) for year in classes], float),
        has_residual=has_residual,
        decorrelate=decorrelation(has_residual > 0, settings.rho),
        count_sigma_r=float(settings.count_sigma_r),
        smoothing=_smoothing(settings, patterns, len(layout.base)),
        observed=_all_observed(stock, settings, patterns, years, ages, least),
        layout=layout,
    )
    form = Recruiting(settings.curve, int(settings.lag or 0))
    return Problem(inputs, form, parameters, patterns, years, ages, doubts)
