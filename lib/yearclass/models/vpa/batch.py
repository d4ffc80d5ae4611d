"""An ADAPT fit repeated in later years, for many runs that each have their own data.

Arrays are indexed [year, age, run], as in the recursion.
"""

from collections import Counter
from copy import copy
from dataclasses import replace
from itertools import cycle, dropwhile

import numpy as np
import pandas as pd

from ...stock import DataError, Index, Stock
from ...stock.stock import TABLES
from ..fit import Fit
from ..population import Population
from .adapt import AdaptTuning
from .least_squares import solve
from .resample import VALUES_AT_ONCE
from .settings import AdaptSettings

RECENT_GAPS = 8  # how many of the gaps between surveys are searched for a regular spacing
REPEATED_GAPS = 4  # how many are repeated if there is none


def _held(table: pd.DataFrame, last: int, end: int) -> pd.DataFrame:
    """Catches or weights to the year `end`. After `last`, a 0 or a gap repeats the year before."""
    longer = table.reindex(range(table.index[0], end + 1))
    longer.loc[last + 1 :] = longer.where(longer > 0).ffill().fillna(0).loc[last + 1 :]
    return longer


def _biology(name: str, table: pd.DataFrame, last: int, end: int) -> pd.DataFrame:
    """One of a stock's tables to the year `end`.

    As in a projection, a rate or a share that is given for a coming year counts in that year
    only, and a row of zeros is padding. Other years have the values of `last`.
    """
    if name.endswith("weights"):
        return _held(table, last, end)
    longer = table.reindex(range(table.index[0], end + 1))
    coming = longer.loc[last + 1 :]
    given = coming[(coming > 0).any(axis=1)]
    longer.loc[last + 1 :] = given.reindex(coming.index).fillna(longer.loc[last])
    return longer


def _coming_gaps(measured: list[int]) -> list[int]:
    """The gaps between the years of a survey that are to be repeated in turn."""
    recent = np.diff(measured)[-RECENT_GAPS:].tolist()
    ((usual, times),) = Counter(recent).most_common(1)
    if times > 1 and times >= len(recent) - 1:  # one odd gap, such as a lost cruise, is no pattern
        return [usual]
    latest = recent[-REPEATED_GAPS:]
    if len(set(latest[1:])) == 1 and len(latest) == REPEATED_GAPS:  # it has a new spacing
        return latest[-1:]
    return latest


def coming_surveys(table: pd.DataFrame | pd.Series, last: int, end: int) -> list[int]:
    """The years to `end` in which a series will be measured, if it goes on as it lately has.

    A series has ended if even the longest of its gaps would have brought another survey by
    `last`, the last year of catch. A year of nothing but zeros had no survey.
    """
    values = pd.DataFrame(table).loc[: last + 1]
    measured = values.index[(values > 0).any(axis=1)].tolist()
    if len(measured) < 2:
        return []
    gaps = _coming_gaps(measured)
    year = measured[-1]
    waited = last - year
    if waited >= max(gaps):
        return []
    years = []
    for gap in dropwhile(lambda gap: gap <= waited, cycle(gaps)):
        year += gap
        if year > end:
            break
        years.append(year)
    return years


def survey_years(fit: Fit, end: int) -> dict[str, list[int]]:
    """By index of the fit, the `coming_surveys` of its ages or of its total."""
    last = fit.stock.years[-1]
    found = {}
    for name, series in fit.residuals.groupby("index", sort=False).age.unique().items():
        index = fit.stock.indices[name]
        tables = [index.total if age == "total" else index.at_age for age in series]
        found[name] = sorted({y for table in tables for y in coming_surveys(table, last, end)})
    return found


def _continued(index: Index, last: int, end: int) -> Index:
    """The index with a 1 for each value that it will have when the catch runs to `end`."""
    in_january = index.timing == (0, 0) and index.total_unit != "spawning_biomass"

    def longer(table: pd.DataFrame | None) -> pd.DataFrame | None:
        if table is None:
            return None
        real = table.loc[: last + 1]
        measured = real[(pd.DataFrame(real) > 0).any(axis=1)]
        if measured.empty:
            return table
        # An assessment is made on 1 January, when no later survey of that year can be known. Nor
        # is that day's, if the real assessment did without it.
        was_late = coming_surveys(table, last, last + 1) == [last + 1]
        years = coming_surveys(table, last, end + 1 if in_january and not was_late else end)
        if not years:
            return real
        latest = measured.loc[min(last, measured.index[-1]) :]
        rows = real.loc[: years[0] - 1]
        rows = rows.reindex([*rows.index, *years])
        rows.loc[years[0] :] = np.where(latest.notna().any(), 1.0, np.nan)
        return rows

    weights = None if index.weights is None else _held(index.weights, last, end + 1)
    return replace(index, at_age=longer(index.at_age), total=longer(index.total), weights=weights)


def _outline(stock: Stock, names: list[str], end: int) -> Stock:
    """The stock as it will be laid out when the catch runs to `end`. Its biology stays as it is."""
    last = stock.years[-1]
    tables = {name: getattr(stock, name) for name in TABLES}
    return Stock(
        _held(stock.catch_numbers, last, end),
        **{name: _biology(name, t, last, end + 1) for name, t in tables.items() if t is not None},
        indices={name: _continued(stock.indices[name], last, end) for name in names},
        plus_group=stock.plus_group,
    )


class Reassessment:
    """The settings of an ADAPT fit, ready for the data of `later` more years.

    `new` marks the observations that are still to be made.
    """

    def __init__(self, fit: Fit, later: int) -> None:
        settings, stock, names = fit.settings, fit.stock, fit.indices_used
        if not isinstance(settings, AdaptSettings) or not names:
            raise TypeError("assessment: expected a fit made by adapt.")
        if not fit.converged:
            raise ValueError(f"assessment: there is no best fit to repeat. {fit.message}")
        if settings.reweight != "none":
            raise ValueError("assessment: runs cannot be reweighted together. Give fixed weights.")
        series = fit.residuals.groupby("index", sort=False).age.unique()
        settings = replace(settings, indices={name: list(series[name]) for name in names})
        if later:
            named = [key[0] if isinstance(key, tuple) else key for key in settings.weights]
            stock = _outline(stock, [*names, *named], stock.years[-1] + later)
        self.tuning = AdaptTuning(stock, settings)
        self.data = self.tuning.observations
        last = fit.stock.years[-1]
        real_years = fit.residuals.groupby(["index", "age"], sort=False).year.max()
        final = np.array([max(real_years.get(key, last), last) for key in self.data.keys])
        self.new = self.data.year > final[self.data.series]
        if later > 1 and not any(survey_years(fit, last + 1000).values()):
            raise DataError(
                f"assessment: each of its indices had stopped by {last}, the last year of catch, "
                "so there is no survey to continue."
            )

    def _population(self, x: np.ndarray, C: np.ndarray) -> Population:
        recursion = copy(self.tuning.recursion)
        recursion.C = C
        return recursion(np.exp(x))

    def _solve(self, C: np.ndarray, log_I: np.ndarray, start: np.ndarray) -> np.ndarray:
        """The log survivors of each run; NaN wherever `adapt` would say "Did not converge"."""
        tuning, scale = self.tuning, np.sqrt(self.tuning.weight)[:, None]

        def residuals(x: np.ndarray, run: np.ndarray) -> np.ndarray:
            p = self._population(x, C.take(run, axis=-1))
            return scale * tuning.residuals(p, log_I.take(run, axis=-1))[0]

        best = solve(residuals, start, tuning.lower, tuning.upper)
        best.curvature[~best.converged] = 0  # it may not be finite
        return np.where(best.converged & ~tuning.not_determined(best).any(axis=0), best.x, np.nan)

    def __call__(self, C: np.ndarray, log_I: np.ndarray, expected: np.ndarray) -> Population:
        """Each run's population, or NaN if its fit fails.

        The search starts from the `expected` survivors [age, run], where they are known.
        """
        tuning, runs = self.tuning, C.shape[-1]
        with np.errstate(all="ignore"):
            start = np.full((len(tuning.start), runs), np.nan)
            survivors = expected[tuning.recursion.estimated]
            start[: len(survivors)] = np.log(survivors)
            start = np.where(np.isfinite(start), start, tuning.start[:, None])
            size = runs * (len(start) + 1) * max(len(log_I), C[..., 0].size)
            parts = np.array_split(np.arange(runs), min(size // VALUES_AT_ONCE + 1, runs))
            x = np.hstack([self._solve(C[..., i], log_I[:, i], start[:, i]) for i in parts])
            N, F, M = self._population(x, C)
        failed = ~np.isfinite(F).all(axis=(0, 1))  # a forward plus group can run out of fish, too
        N[..., failed] = F[..., failed] = np.nan
        return Population(N, F, M)
