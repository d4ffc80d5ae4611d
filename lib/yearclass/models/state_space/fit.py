"""Fit a state-space model, and read the result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ...stock import Stock
from ...stock.checks import check_choice
from .. import population
from ..fit import Fit, log_interval
from ..future import Future, MeanYears
from ..snapshot import Snapshot
from . import forwards, words
from .inputs import Problem, complete, prepare, tie_unseen, usable
from .search import Found, Start, best_fit, to_natural
from .settings import INDEX_GROUPINGS, StateSpaceSettings

UNDETERMINED = 2.0  # the standard error of a log at which a 95% interval spans a factor of 2,500
VAGUE_SSB = 0.5  # and that at which it spans a factor of 7


@dataclass(frozen=True, eq=False, repr=False)
class StateSpaceFit(Fit):
    """A fitted state-space model. `objective` is the -lnL with N and F integrated out."""

    _problem: Problem
    _found: Found

    @property
    def _population(self) -> population.Population:
        N, F = self.numbers.to_numpy(), self.fishing_mortality.to_numpy()
        return population.Population(N, F, self.stock.require("natural_mortality"))

    @property
    def ssb(self) -> pd.Series:
        """Spawning biomass by year, in tonnes."""
        return pd.Series(population.ssb(self.stock, self._population), self.stock.years, name="ssb")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Each parameter's estimate, standard error, 95% interval and status."""
        names, theta = self._problem.names, self._found.mode.theta
        sd = np.sqrt(self._found.covariance.diagonal())
        status = np.where(sd > UNDETERMINED, "not determined", "estimated").astype(object)
        status[self._found.at_bound], status[names.isin(self.settings.fixed)] = "at bound", "fixed"
        sd = np.where((status == "estimated") & self.converged, sd, np.nan)
        estimate, low, high = (
            to_natural(names, t) for t in (theta, theta - 1.96 * sd, theta + 1.96 * sd)
        )
        se = sd * np.where(names == "correlation", 1 - estimate**2, estimate)
        columns = {"estimate": estimate, "se": se, "low": low, "high": high, "status": status}
        return pd.DataFrame(columns, names)

    @cached_property
    def _covariance(self) -> np.ndarray:
        """Of each year's states: what is left if the parameters are known, plus what they add."""
        mode = self._found.mode
        V = mode.covariance + mode.follows @ self._found.covariance @ mode.follows.mT
        return V if self.converged else np.nan * V

    def _interval(self, logs: np.ndarray, slopes: np.ndarray, level: float) -> pd.DataFrame:
        """By the delta method, from a quantity's log and its slopes in each year's states."""
        sd = np.sqrt(np.einsum("yi,yij,yj->y", slopes, self._covariance, slopes))
        table = log_interval(pd.Series(np.exp(logs), self._problem.years), sd, level)
        return table.loc[self.stock.years[0] :]

    def ssb_interval(self, level: float = 0.95, *, next_year: bool = False) -> pd.DataFrame:
        """Spawning biomass: estimate, low and high, to the last catch or to the `next_year`."""
        from .derivatives import linearised

        problem, mode, row = self._problem, self._found.mode, len(self.stock.ages)
        logs, slopes = forwards.predicted(problem, mode)[0], linearised(problem, mode.x)[0]
        table = self._interval(logs[:, row], slopes[:, row], level)
        return table if next_year else table.iloc[:-1]

    def recruitment_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Recruits in thousands: estimate, low and high by year."""
        x = self._found.mode.x
        return self._interval(x[:, 0], np.broadcast_to(np.eye(x.shape[1])[0], x.shape), level)

    def f_interval(self, first_age: int, last_age: int, level: float = 0.95) -> pd.DataFrame:
        """`mean_f` over a range of ages: estimate, low and high by year."""
        self._check_ages(first_age, last_age)
        ages, x = self.stock.ages, self._found.mode.x
        share = self._problem.model.f_group[(ages >= first_age) & (ages <= last_age)].mean(axis=0)
        if not share.any():
            raise ValueError(f"Ages {first_age}-{last_age} are never caught, so their F is 0.")
        parts = np.exp(x) * np.append(np.zeros(len(ages)), share)
        F = parts.sum(axis=1)
        return self._interval(np.log(F), parts / F[:, None], level).iloc[:-1]

    def _long(self, **columns: np.ndarray) -> pd.DataFrame:
        """Arrays of years by series, as one row for each observation."""
        problem = self._problem
        j, y = np.nonzero(problem.data.used.T)
        labels = {
            "index": [problem.series[i].name or "fishery" for i in j],
            "age": [problem.series[i].age for i in j],
            "year": problem.years[y],
        }
        return pd.DataFrame(labels | {name: values[y, j] for name, values in columns.items()})

    @property
    def residuals(self) -> pd.DataFrame:
        """One row for each catch and index value, with a weight of 1/SD².

        The fitted N and F have been drawn towards these very data, so the residuals are too small
        and are not independent. Test the model on `one_step_residuals`.
        """
        observed = self._problem.data.observed
        fitted, sd = forwards.predicted(self._problem, self._found.mode)
        return self._long(
            observed=np.exp(observed),
            predicted=np.exp(fitted),
            weight=1 / sd**2,
            residual=observed - fitted,
        )

    @property
    def one_step_residuals(self) -> pd.DataFrame:
        """Index, age, year and residual: each value against what all earlier ones predict, in SDs.

        If the model is right they are independent unit normals. Within a year the catch comes
        first, and young before old. The first few values, which nothing predicts, have NaN.
        """
        return self._long(residual=forwards.one_step_ahead(self._problem, self._found.mode))

    def simulate(self, seed: int | None = None) -> tuple[Stock, pd.Series]:
        """A stock invented by the fitted model, and its true spawning biomass.

        It starts from the fitted first year, with new process and observation errors.
        """
        problem, rng = self._problem, np.random.default_rng(seed)
        if not self.converged:
            raise ValueError(f"simulate needs a fit that converged. {self.message}")
        stock, truth = forwards.simulate(self.stock, problem, self._found.mode, rng)
        ssb = np.exp(forwards.predicted(problem, truth)[0][:, len(stock.ages)])
        return stock, pd.Series(ssb, problem.years, name="ssb").loc[stock.years]

    def snapshot(
        self,
        selectivity_years: tuple[int, int] | None = None,
        *,
        mean_years: MeanYears = "paper",
        fbar_ages: tuple[int, int] | None = None,
    ) -> Snapshot:
        """What advice is built on, with the covariance of the numbers. See `Fit.snapshot`."""
        problem, ages = self._problem, len(self.stock.ages)
        sees_recruits = problem.data.used[-1, ages:] @ problem.data.per_fish[-1, ..., 0].any(axis=1)
        stacked = population.Population(*(part[None] for part in self._population))
        (estimates,) = population.estimates(self.stock, stacked, "baranov", int(not sees_recruits))
        now = Future(self.stock, mean_years, selectivity_years, fbar_ages).snapshot(estimates)
        own = np.arange(len(now.numbers)).clip(max=ages - 1)  # the plus group's ages move together
        V = self._covariance[-1][np.ix_(own, own)]
        notes = (*now.notes, *words.scaled_catch(tuple(self.settings.catch_factor_years)))
        return replace(now, log_covariance=V if self.converged else None, notes=notes)

    def refit(self, stock: Stock | None = None, **changes: object) -> Self:
        """The same model on other data or with other settings, starting from this fit.

        Indices, catch factors and held values that the new model does not reach are dropped.
        """
        self._check_refit(stock, changes)
        settings = self.settings if stock is None else _cut_to(stock, self.settings)
        fit = _fit(stock or self.stock, settings.replace(**changes), self, "fixed" in changes)
        return fit._warn_if_unconverged()  # type: ignore[return-value]

    def _own_doubts(self) -> Iterator[str]:
        if not self.converged:
            return
        yield from words.parameter_doubts(self.parameters[~words.simplifying(self.parameters)])
        yield from words.tied_cohorts(self.stock, self._problem)
        estimate, low, high = self.ssb_interval().iloc[-1]
        if high > estimate * np.exp(1.96 * VAGUE_SSB):
            yield (
                f"The data say little about the size of the stock: spawning biomass in "
                f"{self.stock.years[-1]} is anywhere from {low:,.0f} to {high:,.0f} t."
            )

    def __repr__(self) -> str:
        last, table = self.stock.years[-1], self.parameters
        lines = [
            f"State-space model of {repr(self.stock).splitlines()[0]}",
            self.message,
            f"-lnL {self.objective:.4f}, with {(table['status'] != 'fixed').sum()} parameters and "
            f"{len(self.residuals)} observations.",
            "Spawning biomass in {}: {:,.0f} t (95% interval {:,.0f} to {:,.0f}).".format(
                last, *self.ssb_interval().loc[last]
            ),
            table[~table.index.str.startswith("q ")].to_string(float_format="%.3f", na_rep=""),
        ]
        if unused := list(words.left_out(self.stock, self._problem, self.indices_used)):
            lines.append(f"Left out: {'; '.join(unused)}.")
        return self._data_check() + "\n".join([*lines, *(f"Doubt: {d}" for d in self.doubts)])


def _cut_to(stock: Stock, settings: StateSpaceSettings) -> StateSpaceSettings:
    names = [name for name in settings.indices or () if name in stock.indices]
    by_index = {
        option: {name: groups for name, groups in given.items() if name in names}
        for option in INDEX_GROUPINGS
        if isinstance(given := getattr(settings, option), Mapping)
    }
    return settings.replace(
        indices=[name for name in names if usable(stock, name)] or None,
        catch_factor_years=[year for year in settings.catch_factor_years if year in stock.years],
        **by_index,
    )


def _search(
    problem: Problem, fixed: Mapping[str, float], parent: StateSpaceFit | None
) -> tuple[Problem, Found]:
    """The best fit, starting from the parent's; unseen cohorts are tied only if they must be."""
    start = None
    if parent and parent.converged:
        before, found, x = parent._problem, parent._found, None
        if np.array_equal(before.model.f_group, problem.model.f_group):
            x = found.mode.x[before.years.get_indexer(problem.years, "nearest")]
        V = pd.DataFrame(found.covariance, before.names, before.names)
        start = Start(parent.parameters["estimate"], V, x)
    found = best_fit(problem, fixed, start)
    if not found.converged and (tied := tie_unseen(problem)).data.tied.any():
        return tied, best_fit(tied, fixed, start)
    return problem, found


def _fit(
    stock: Stock, settings: StateSpaceSettings, parent: StateSpaceFit | None, check_fixed: bool
) -> StateSpaceFit:
    settings = complete(stock, settings)
    problem = prepare(stock, settings, parent._problem if parent else None)
    for name in settings.fixed if check_fixed else ():
        check_choice("fixed", name, problem.names)
    settings = settings.replace(
        fixed={k: v for k, v in settings.fixed.items() if k in problem.names}
    )
    problem, found = _search(problem, settings.fixed, parent)
    N, F = np.split(np.exp(found.mode.x), [len(stock.ages)], axis=1)
    N = pd.DataFrame(N, problem.years, stock.ages).loc[stock.years[0] :]
    F = pd.DataFrame(F @ problem.model.f_group.T, problem.years, stock.ages).loc[stock.years]
    message = words.message(problem.names, found)
    fit = StateSpaceFit(
        stock, settings, N, F, found.mode.objective, found.converged, message, problem, found
    )
    simpler = words.parameter_doubts(fit.parameters[words.simplifying(fit.parameters)])
    return replace(fit, message=" ".join([message, *simpler])) if fit.converged else fit


def state_space(stock: Stock, settings: StateSpaceSettings | None = None) -> StateSpaceFit:
    """Fit a state-space assessment model, that of Nielsen and Berg (2014) and their program SAM.

    ln F and ln recruitment are random walks, cohorts follow the cohort equation with some error,
    and catches and indices are measured with more. N and F are integrated out by Laplace's
    approximation, so the size of every one of these errors can be estimated. The first fit with a
    given number of ages and series takes some seconds to compile.

    Parameters
    ----------
    stock
        It needs M, weights, maturity and an index. Missing values and zeros are left out.
    settings
        A `StateSpaceSettings`. With none, the model is SAM's default, and the printed fit begins
        with the findings of `check_data`.

    Examples
    --------
    >>> fit = state_space(yc.load("flounder2010"))
    >>> fit.converged, list(fit.ssb_interval())
    (True, ['estimate', 'low', 'high'])
    """
    if not isinstance(stock, Stock) or not isinstance(settings, StateSpaceSettings | None):
        raise TypeError("state_space takes a Stock and, if any settings, a StateSpaceSettings.")
    fit = _fit(stock, settings or StateSpaceSettings(), None, True)
    return replace(fit, _no_settings=settings is None)._warn_if_unconverged()
