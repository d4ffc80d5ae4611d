"""What a VPA gives back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from ...stock import DataError, Stock
from ...stock.catch import sum_of_products
from ...stock.printing import listed
from ...theory import cohort
from ...theory.fishing import FishingName
from .. import population as summaries
from .. import refitting
from ..fit import Fit, log_interval
from ..future import Future, MeanYears
from ..population import Population, Replicates
from ..snapshot import Snapshot
from .defaults import cut_to
from .least_squares import Solution, linearise
from .recursion import EQUATIONS
from .resample import refits
from .tuning import Tuning


def labelled(stock: Stock, population: Population) -> dict[str, pd.DataFrame]:
    """The one population in these arrays, as the tables of a fit."""
    N, F, M = (values[..., 0] for values in population)
    for y, a in np.argwhere(~np.isfinite(F)):
        raise DataError(
            f"catch_numbers, year {stock.years[y]}, age {stock.ages[a]}: the catch is more than "
            "the fish that the VPA has there. Try plus_group='backward'."
        )
    years = pd.Index(np.arange(len(N)) + stock.years[0], name="year")
    return {
        "numbers": pd.DataFrame(N, years, stock.ages),
        "fishing_mortality": pd.DataFrame(F, stock.years, stock.ages),
        "natural_mortality": pd.DataFrame(M, stock.years, stock.ages),
    }


@dataclass(frozen=True, eq=False, repr=False)
class VpaFit(Fit):
    """Any VPA. To the tables of a `Fit` it adds `natural_mortality`, as the model used it."""

    natural_mortality: pd.DataFrame

    @property
    def _population(self) -> Population:
        tables = self.numbers, self.fishing_mortality, self.natural_mortality
        return Population(*(table.to_numpy() for table in tables))

    @property
    def _equations(self) -> tuple[FishingName, ...]:
        """The catch equation at each age."""
        usual: FishingName = getattr(self.settings, "equation", "pope")
        old = 1 + self.stock.plus_group
        for_old = getattr(self.settings, "oldest_equation", None) or usual
        return (usual,) * (len(self.stock.ages) - old) + (for_old,) * old

    def _by_year(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, self.stock.years, name=name)

    @property
    def ssb(self) -> pd.Series:
        """Spawning biomass by year, in tonnes."""
        return self._by_year(summaries.ssb(self.stock, self._population), "ssb")

    def biomass(
        self, when: Literal["january", "mean"] = "january", ages: tuple[int, int] | None = None
    ) -> pd.Series:
        """Tonnes on 1 January or on average over the year, for all ages or (first, last)."""
        by_age = summaries.biomass_at_age(self.stock, self._population, when)
        return self._by_year(by_age[:, self._columns(ages)].sum(axis=1), "biomass")

    def biomass_weighted_f(self, ages: tuple[int, int] | None = None) -> pd.Series:
        """F averaged over all ages or (first, last), each age counting by its mean biomass."""
        F = summaries.biomass_weighted_f(self.stock, self._population, self._columns(ages))
        return self._by_year(F, "biomass_weighted_f")

    def _columns(self, ages: tuple[int, int] | None) -> slice:
        if ages is None:
            return slice(None)
        self._check_ages(*ages)
        return slice(ages[0] - self.stock.ages[0], ages[1] - self.stock.ages[0] + 1)

    @property
    def partial_recruitment(self) -> pd.DataFrame:
        """F at each age as a fraction of that year's highest."""
        return self.fishing_mortality.div(self.fishing_mortality.max(axis=1), axis=0)

    @property
    def predicted_catch(self) -> pd.DataFrame:
        """The catch that N and F give by the fit's own equations. It equals the catch put in."""
        (N, F, M), names = self._population, np.array(self._equations)
        catch = np.empty(F.shape)
        for name in set(self._equations):
            catch[:, names == name] = EQUATIONS[name].catch(N[:-1], F, M)[:, names == name]
        return pd.DataFrame(catch, self.stock.years, self.stock.ages)

    def plus_group_balance(self) -> pd.DataFrame:
        """The plus group that the fit reports, against the one its own survivors imply.

        Columns: reported, implied and their difference, in thousands, and their ratio.
        """
        if not self.stock.plus_group:
            raise DataError(f"{self.stock.name} has no plus group.")
        N, F, M = self._population
        implied = cohort.survivors(N[:-2, -2:], (F + M)[:-1, -2:]).sum(axis=1)
        table = pd.DataFrame({"reported": N[1:-1, -1], "implied": implied}, self.stock.years[1:])
        return table.assign(
            difference=table.reported - table.implied, ratio=table.reported / table.implied
        )

    @property
    def fitted_catch(self) -> pd.Series:
        """Tonnes by year. A VPA takes the catch at age as exact."""
        return sum_of_products(self.stock).rename("fitted_catch")

    def snapshot(
        self,
        selectivity_years: tuple[int, int] | None = None,
        *,
        mean_years: MeanYears = "paper",
        fbar_ages: tuple[int, int] | None = None,
    ) -> Snapshot:
        """What advice is built on. See `Fit.snapshot`."""
        alone = Population(*(values[None] for values in self._population))
        fishing = self._equations if len(set(self._equations)) > 1 else self._equations[0]
        # A geometric mean of past recruits fills the table, but is no estimate of this cohort.
        unseen = self.stock.ages[0] not in getattr(self.settings, "estimated_ages", ())
        (estimates,) = summaries.estimates(self.stock, alone, fishing, int(unseen))
        return Future(self.stock, mean_years, selectivity_years, fbar_ages).snapshot(estimates)

    def __repr__(self) -> str:
        lines = [repr(self.stock).splitlines()[0], self.message]
        if self.numbers.iat[-2, 0] == 0:
            lines.append("The youngest cohort has no catch yet, so its size shows as 0.")
        catch = self.stock.catch_numbers
        if self.stock.plus_group and (catch.iloc[:, -1] == 0).any():
            years = listed(map(str, catch.index[catch.iloc[:, -1] == 0]))
            lines.append(f"The plus group had no catch in {years}, so survival gives its size.")
        said = [*self._own_doubts()]  # each model prints these beside its own results
        lines += [f"Doubt: {d}" for d in self.doubts[not self.converged :] if d not in said]
        return "\n".join(lines)


@dataclass(frozen=True, eq=False, repr=False)
class TunedFit(VpaFit):
    """An ADAPT or Alt-VPA fit: a `VpaFit` with residuals, catchabilities and standard errors."""

    _tuning: Tuning
    _best: Solution
    _model: Callable[..., "TunedFit"]
    _weights_are_relative = True

    @classmethod
    def of(cls, tuning: Tuning, model: Callable[..., "TunedFit"], no_settings: bool) -> Self:
        best, trouble = tuning.search()
        resting = [
            p.name for p, on in zip(tuning.parameters, tuning.on_bound(best.x), strict=True) if on
        ]
        message = f"Converged, with {', '.join(resting)} on a bound." if resting else "Converged."
        return cls(
            stock=tuning.stock,
            settings=tuning.settings,
            objective=float(best.sum_of_squares[0]),
            converged=not trouble,
            message=f"Did not converge: {trouble}." if trouble else message,
            **labelled(tuning.stock, tuning.population(best.x)),
            _tuning=tuning,
            _best=best,
            _model=model,
            _no_settings=no_settings,
        )._warn_if_unconverged()

    @property
    def _x(self) -> np.ndarray:
        return self._best.x

    def refit(self, stock: Stock | None = None, **changes: Any) -> "TunedFit":
        """The same model on other data, or with some settings changed. See `Fit.refit`."""

        def cut(new: Stock, settings: Any) -> Any:
            return cut_to(settings, self.stock, new)

        return refitting.refit(self, stock, changes, self._model, cut)

    def resample(self, replicates: int, rng: np.random.Generator, by_series: bool) -> Replicates:
        full = getattr(self.settings, "full_ages", self.stock.ages[-4:-2])
        return Replicates(*refits(self._tuning, self._x, replicates, rng, by_series), tuple(full))

    def _own_doubts(self) -> Iterable[str]:
        on_bound = self._tuning.on_bound(self._x)[:, 0]
        for i in np.flatnonzero(on_bound & self.converged):
            yield (
                f"The estimate of {self._tuning.parameters[i].name} is on a bound, at "
                f"{np.exp(self._x[i, 0]):.3g}: the bound has set it, and not the data."
            )

    def _rivals(self) -> Iterable[tuple[str, Mapping[str, float]]]:
        if hasattr(self.settings, "sigma_f"):
            tie = "the tie between F in the plus group and F at the age below"
            yield tie, {"sigma_f": 2 * self.settings.sigma_f}
            return
        for factor, shape in (1.5, "rise"), (0.67, "fall"):
            rule = f"the rule for F at the oldest age, where selectivity seems to {shape}"
            yield rule, {"oldest_ratio": factor * self.settings.oldest_ratio}

    def ssb_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Spawning biomass by year: estimate, low and high, by linearisation. See `bootstrap`."""

        def log_ssb(x: np.ndarray, _: np.ndarray) -> np.ndarray:
            p = Population(*(np.moveaxis(a, -1, 0) for a in self._tuning.population(x)))
            return np.log(summaries.ssb(self.stock, p)).T

        slopes, n = linearise(log_ssb, self._x, np.arange(1))[1][0], len(self._x)
        free = ~self._tuning.on_bound(self._x)
        variance = (self._linearised[1][:n, :n] @ (slopes * free) * (slopes * free)).sum(axis=0)
        return log_interval(self.ssb, np.sqrt(variance), level)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """One row per observation, with index, age, year, observed, predicted, weight and residual.

        The residual is ln(observed / predicted).
        """
        tuning, data = self._tuning, self._tuning.observations
        r = tuning.residuals(tuning.population(self._x), tuning.log_I)[0][:, 0]
        table = pd.DataFrame([data.keys[i] for i in data.series], columns=["index", "age"])
        return table.assign(
            year=data.year,
            observed=data.value,
            predicted=data.value * np.exp(-r),
            weight=tuning.weight,
            residual=r,
        )

    @property
    def series(self) -> pd.DataFrame:
        """Each series' count n, catchability q, mean weight, sum of squares and share of that."""
        table = self.residuals.assign(
            q=self.estimates.estimate.to_numpy()[len(self._x) :][self._tuning.observations.series],
            ss=self.residuals.weight * self.residuals.residual**2,
        )
        table = table.groupby(["index", "age"], sort=False).agg(
            n=("year", "size"), q=("q", "first"), weight=("weight", "mean"), ss=("ss", "sum")
        )
        return table.assign(share=table.ss / table.ss.sum())

    @property
    def terms(self) -> pd.Series:
        """The objective's parts, which are the indices' sum of squares, and any penalties."""
        extra = self._tuning.penalties(self._x, self._tuning.population(self._x))
        terms = {name: (values**2).sum() for name, values in sorted(extra.items())}
        return pd.Series({"indices": self.objective - sum(terms.values()), **terms})

    @cached_property
    def _linearised(self) -> tuple[pd.Series, np.ndarray]:
        """The parameters and catchabilities, and the covariance of their logarithms."""
        tuning, data = self._tuning, self._tuning.observations

        def logs(x: np.ndarray, _: np.ndarray) -> np.ndarray:
            return np.vstack([x, tuning.residuals(tuning.population(x), tuning.log_I)[1]])

        (values,), (slopes,) = linearise(logs, self._x, np.arange(1))
        spare = len(tuning.weighted_residuals(self._x, tuning.log_I)) - len(values)
        variance = self.objective / spare if spare > 0 else np.nan
        # A q is uncertain because the survivors are, and because it is a mean of noisy values.
        own = np.concatenate([np.zeros(len(self._x)), 1 / (data.member @ tuning.weight)])
        unit = slopes.T @ tuning.inverse_curvature(self._best) @ slopes + np.diag(own)
        names = [p.name for p in tuning.parameters] + [f"q {n} {age}" for n, age in data.keys]
        return pd.Series(np.exp(values), names), variance * unit

    @property
    def estimates(self) -> pd.DataFrame:
        """Each parameter and catchability, with its standard error and CV by linearisation."""
        values, covariance = self._linearised
        cv = np.sqrt(np.diag(covariance))
        cv[: len(self._x)][self._tuning.on_bound(self._x)[:, 0]] = np.nan
        return pd.DataFrame({"estimate": values, "standard_error": values * cv, "cv": cv})

    @property
    def correlations(self) -> pd.DataFrame:
        """The correlations between the `estimates`."""
        values, covariance = self._linearised
        sd = np.sqrt(np.diag(covariance))
        return pd.DataFrame(covariance / np.outer(sd, sd), values.index, values.index)

    def __repr__(self) -> str:
        data, plain = self._tuning.observations, type(self.settings)()
        lines = [
            self._data_check() + super().__repr__(),
            *(f"Doubt: {doubt}" for doubt in self._own_doubts()),
            f"{self._model.__name__}: objective {self.objective:.2f} from {len(data.value)} "
            f"observations in {len(data.keys)} series",
        ]
        lines += [f"Left out: {n} {why}" for why, n in data.left_out.items() if n]
        for option in fields(plain):
            value = getattr(self.settings, option.name)
            if option.name == "indices":
                lines += [f"  indices[{name!r}] = {ages}" for name, ages in value.items()]
            elif option.name == "equation" or repr(value) != repr(getattr(plain, option.name)):
                lines.append(f"  {option.name} = {value!r}")
        return "\n".join(lines)
