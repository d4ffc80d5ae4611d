"""Fit a state-space model, and read the result."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ...stock import DataError, Stock
from ...stock.catch import catch_label
from ...stock.checks import check_choice
from .. import population
from ..biology import SPAWNING
from ..fit import Fit, log_interval
from ..future import Future, MeanYears
from ..snapshot import Snapshot
from . import forwards, words
from .inputs import Problem, closed_years, complete, prepare, tie_unseen, usable
from .parameters import matching_labels
from .search import Found, Start, best_fit, to_natural
from .settings import GROUPINGS, INDEX_GROUPINGS, StateSpaceSettings, within_ages

UNDETERMINED = 2.0  # the standard error of a log at which a 95% interval spans a factor of 2,500
VAGUE_SSB = 0.5  # and that at which it spans a factor of 7


@dataclass(frozen=True, eq=False, repr=False)
class StateSpaceFit(Fit):
    """A fitted state-space model. `objective` is the -lnL with N and F integrated out."""

    _problem: Problem
    _found: Found
    _indices_were_named: bool  # by the user; if not, a refit chooses them again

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
            to_natural(self._problem, t) for t in (theta, theta - 1.96 * sd, theta + 1.96 * sd)
        )
        se = sd * np.where(self._problem.is_correlation, 1 - estimate**2, estimate)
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

    def _require_spawning_tables(self) -> None:
        """Refuse a gap in them. The problem has a stand-in there, which must reach no result."""
        for name in SPAWNING:
            self.stock.require(name)

    def ssb_interval(self, level: float = 0.95, *, next_year: bool = False) -> pd.DataFrame:
        """Spawning biomass: estimate, low and high, to the last catch or to the `next_year`."""
        from .derivatives import linearised

        self._require_spawning_tables()
        problem, mode, row = self._problem, self._found.mode, len(self.stock.ages)
        logs, slopes = forwards.predicted(problem, mode)[0], linearised(problem, mode.x)[0]
        table = self._interval(logs[:, row], slopes[:, row], level)
        return table if next_year else table.iloc[:-1]

    def recruitment_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Recruits in thousands: estimate, low and high by year."""
        x = self._found.mode.x
        return self._interval(x[:, 0], np.broadcast_to(np.eye(x.shape[1])[0], x.shape), level)

    def f_interval(self, first_age: int, last_age: int, level: float = 0.95) -> pd.DataFrame:
        """`mean_f` over a range of ages: estimate, low and high by year. A closed year has 0."""
        self._check_ages(first_age, last_age)
        ages, x = self.stock.ages, self._found.mode.x
        share = self._problem.model.f_group[(ages >= first_age) & (ages <= last_age)].mean(axis=0)
        if not share.any():
            raise ValueError(f"Ages {first_age}-{last_age} are never caught, so their F is 0.")
        parts = np.exp(x) * np.append(np.zeros(len(ages)), share)
        F = parts.sum(axis=1)
        if_open = self._interval(np.log(F), parts / F[:, None], level).iloc[:-1]
        is_open = ~self.stock.years.isin(closed_years(self.stock))
        return if_open.mul(is_open, axis=0)

    def _long(self, **columns: np.ndarray) -> pd.DataFrame:
        """Arrays of years by series, as one row for each observation."""
        problem = self._problem
        j, y = np.nonzero(problem.data.used.T)
        catch = catch_label(self.stock)
        names = [catch if series.name is None else series.name for series in problem.series]
        labels = {
            "index": [names[i] for i in j],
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
        first, then the indices in their order, and young before old. The first few values, which
        nothing predicts, have NaN.
        """
        return self._long(residual=forwards.one_step_ahead(self._problem, self._found.mode))

    def simulate(self, seed: int | None = None) -> tuple[Stock, pd.Series]:
        """A stock invented by the fitted model, and its true spawning biomass.

        It starts from the fitted first year, with new process and observation errors.
        """
        if not self.converged:
            raise ValueError(f"simulate needs a fit that converged. {self.message}")
        self._require_spawning_tables()
        # A refit's padding would use up random numbers, and a seed would give another stock.
        problem = prepare(self.stock, self.settings)
        states = sum(problem.model.f_group.shape)
        mode = self._found.mode._replace(x=self._found.mode.x[:, :states])
        stock, truth = forwards.simulate(self.stock, problem, mode, np.random.default_rng(seed))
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

        What the user chose is kept, less the indices, groups of ages, catch factors and held
        values that the new model does not reach. Indices that were not named are chosen again.
        """
        self._check_refit(stock, changes)
        settings = self.settings
        if not self._indices_were_named:
            settings = settings.replace(indices=None)
        if stock is not None:
            settings = _cut_to(stock, settings)
            if settings.indices and "indices" not in changes:
                settings = settings.replace(indices=_indices_left(stock, self))
        fit = _fit(stock or self.stock, settings.replace(**changes), self, "fixed" not in changes)
        return fit._warn_if_unconverged()  # type: ignore[return-value]

    def _own_doubts(self) -> Iterator[str]:
        problem = self._problem
        yield from words.unknown_catches(self.stock, problem)
        if not self.converged:
            return
        harmless = words.simplifying(problem, self.parameters)
        yield from words.parameter_doubts(problem, self.parameters[~harmless])
        yield from words.tied_cohorts(self.stock, problem)
        try:
            size, measure, unit = self.ssb_interval(), "spawning biomass", "t"
        except DataError:  # no weights or maturity
            size, measure, unit = self._older_fish(), "the number past recruitment", "thousand"
        last = self.stock.years[-1]
        estimate, low, high = size.loc[last]
        if high > estimate * np.exp(1.96 * VAGUE_SSB):
            yield (
                f"The data say little about the size of the stock: {measure} in {last} is "
                f"anywhere from {low:,.0f} to {high:,.0f} {unit}."
            )

    def _older_fish(self) -> pd.DataFrame:
        """Thousands of fish of all ages but the youngest: estimate, low and high by year."""
        x, ages = self._found.mode.x, len(self.stock.ages)
        parts = np.zeros_like(x)
        parts[:, 1:ages] = np.exp(x[:, 1:ages])
        N = parts.sum(axis=1)
        return self._interval(np.log(N), parts / N[:, None], 0.95)

    def __repr__(self) -> str:
        last, table = self.stock.years[-1], self.parameters
        lines = [
            f"State-space model of {repr(self.stock).splitlines()[0]}",
            self.message,
            f"-lnL {self.objective:.4f}, with {(table['status'] != 'fixed').sum()} parameters and "
            f"{len(self.residuals)} observations.",
        ]
        with suppress(DataError):  # N and F need no weights or maturity
            estimate, low, high = self.ssb_interval().loc[last]
            lines.append(
                f"Spawning biomass in {last}: {estimate:,.0f} t "
                f"(95% interval {low:,.0f} to {high:,.0f})."
            )
        lines.append(table[self._problem.kinds != "q"].to_string(float_format="%.3f", na_rep=""))
        lines += words.closure(self.stock)
        if unused := list(words.left_out(self.stock, self._problem, self.indices_used)):
            lines.append(f"Left out: {'; '.join(unused)}.")
        return self._data_check() + "\n".join([*lines, *(f"Doubt: {d}" for d in self.doubts)])


def _cut_to(stock: Stock, settings: StateSpaceSettings) -> StateSpaceSettings:
    """The settings without the groups of ages and the catch factors that the stock lacks."""
    ages = stock.ages.tolist()
    groupings: dict[str, str | dict[str, str]] = {}
    for option in GROUPINGS + INDEX_GROUPINGS:
        given = getattr(settings, option)
        if isinstance(given, Mapping):
            names = [name for name in given if name in stock.indices]
            groupings[option] = {name: within_ages(option, given[name], ages) for name in names}
        else:
            groupings[option] = within_ages(option, given, ages)
    years = [year for year in settings.catch_factor_years if year in stock.years]
    return settings.replace(catch_factor_years=years, **groupings)


def _indices_left(stock: Stock, parent: StateSpaceFit) -> list[str]:
    """Those of the indices that the user named which the stock still has values for.

    If there are none, the stock's new indices serve, but never one that the user passed over.
    """
    named = parent.settings.indices
    left = [name for name in named if name in stock.indices and usable(stock, name)]
    if left:
        return left
    new = [name for name in stock.indices if name not in parent.stock.indices]
    new = [name for name in new if stock.indices[name].in_use and usable(stock, name)]
    if not new:
        raise DataError(
            f"indices: the fit was told to use {', '.join(named)}, and these data have no value "
            "above 0 for that. Name others, as in refit(stock, indices=[...])."
        )
    return new


def _start(problem: Problem, parent: StateSpaceFit) -> Start:
    """The parent's estimates, for the parameters and states that the new problem shares."""
    before, found = parent._problem, parent._found
    x = None
    if np.array_equal(before.model.f_group, problem.model.f_group):
        x = found.mode.x[before.years.get_indexer(problem.years, "nearest")]
    matches = matching_labels(before.parameters, problem.parameters)
    shared = list(matches)
    values = parent.parameters["estimate"].loc[shared].rename(matches)
    V = pd.DataFrame(found.covariance, before.names, before.names).loc[shared, shared]
    return Start(values, V.rename(index=matches, columns=matches), x)


def _search(
    problem: Problem, fixed: Mapping[str, float], parent: StateSpaceFit | None
) -> tuple[Problem, Found]:
    """The best fit, starting from the parent's; unseen cohorts are tied only if they must be."""
    start = _start(problem, parent) if parent and parent.converged else None
    found = best_fit(problem, fixed, start)
    if not found.converged and (tied := tie_unseen(problem)).data.tied.any():
        return tied, best_fit(tied, fixed, start)
    return problem, found


def _fit(
    stock: Stock,
    settings: StateSpaceSettings,
    parent: StateSpaceFit | None = None,
    fixed_is_parents: bool = False,
) -> StateSpaceFit:
    """A fit or a refit. If `fixed_is_parents`, the held values have the parent's labels."""
    indices_were_named = settings.indices is not None
    settings = complete(stock, settings)
    problem = prepare(stock, settings, parent._problem if parent else None)
    if parent and fixed_is_parents:
        matches = matching_labels(parent._problem.parameters, problem.parameters)
        fixed = {matches[name]: value for name, value in settings.fixed.items() if name in matches}
        settings = settings.replace(fixed=fixed)
    for name in settings.fixed:
        check_choice("fixed", name, problem.names)

    problem, found = _search(problem, settings.fixed, parent)
    N, F_by_group = np.split(np.exp(found.mode.x), [len(stock.ages)], axis=1)
    F = problem.data.is_open[:, None] * (F_by_group @ problem.model.f_group.T)
    fit = StateSpaceFit(
        stock=stock,
        settings=settings,
        numbers=pd.DataFrame(N, problem.years, stock.ages).loc[stock.years[0] :],
        fishing_mortality=pd.DataFrame(F, problem.years, stock.ages).loc[stock.years],
        objective=found.mode.objective,
        converged=found.converged,
        message=words.message(problem.names, found),
        _problem=problem,
        _found=found,
        _indices_were_named=indices_were_named,
    )
    if not fit.converged:
        return fit
    harmless = words.simplifying(problem, fit.parameters)
    remarks = words.parameter_doubts(problem, fit.parameters[harmless])
    return replace(fit, message=" ".join([fit.message, *remarks]))


def state_space(stock: Stock, settings: StateSpaceSettings | None = None) -> StateSpaceFit:
    """Fit a state-space assessment model, that of Nielsen and Berg (2014) and their program SAM.

    ln F and ln recruitment are random walks, cohorts follow the cohort equation with some error,
    and catches and indices are measured with more. N and F are integrated out by Laplace's
    approximation, so the size of every one of these errors can be estimated. The first fit with a
    given number of ages and series takes some seconds to compile.

    Parameters
    ----------
    stock
        It needs M and an index, and for spawning biomass also weights and maturity. A year whose
        catch is 0 at every age has an F of 0. Other zeros, and missing values, are left out.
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
    fit = _fit(stock, settings or StateSpaceSettings())
    return replace(fit, _no_settings=settings is None)._warn_if_unconverged()
