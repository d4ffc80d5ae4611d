"""Fit an ASPM, and read the result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...stock import Stock
from ...stock.checks import check_choice, check_number
from ...theory.fishing import to_rate
from .. import refitting
from ..fit import Fit, log_interval
from ..future import MeanYears
from ..snapshot import Snapshot
from . import results, tables
from .arrays import Array
from .choices import complete, cut_to
from .inputs import Problem, prepare
from .search import Found, best_fit
from .settings import SCALARS, AspmSettings


@dataclass(frozen=True, eq=False, repr=False)
class AspmFit(Fit):
    """A fitted ASPM. Print it for a summary; `objective` is the penalised -lnL.

    Examples
    --------
    >>> fit = yc.published.fit("flounder2010/aspm/1")
    >>> fit.converged, fit.parameter_count
    (True, 57)
    """

    _problem: Problem
    _found: Found
    _other_remedy = " Try weighing the age data by Francis's method (francis)."

    def _by_year(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self._problem.years, name=name).loc[: self.stock.years[-1]]

    @property
    def ssb(self) -> pd.Series:
        """Spawning biomass by year, in tonnes."""
        return self._by_year(self._found.report.outcome.population.B, "ssb")

    @property
    def fishing_proportion(self) -> pd.Series:
        """The proportion u of the most heavily fished age that is caught, by year."""
        return self._by_year(self._found.report.outcome.population.taken.max(axis=1), "u")

    @property
    def shortfall(self) -> pd.Series:
        """The fraction of each year's catch that the fitted stock could not supply."""
        missed = results.shortfall(self._problem, self._found)
        return self._by_year(missed, "shortfall")

    @property
    def gradient(self) -> float:
        """The steepest slope along any estimated parameter; on a cliff, with K following it."""
        return self._found.gradient

    @property
    def parameter_count(self) -> int:
        """How many parameters were searched for; q and sigma, which have formulae, are not."""
        return int(self._problem.parameters["estimated"].sum())

    @property
    def parameters(self) -> pd.DataFrame:
        """Each parameter's estimate, standard error, 95% interval and status.

        Errors come from the Hessian, on a log scale for all but phi and the residuals. The
        selectivity ``s3`` is that of age 3 relative to the last age before the curve goes flat
        or takes its last ``step``.
        """
        table = results.estimates(self._problem, self._found, self.converged)
        return table.drop(["M"] if self.settings.M == "stock" else [])

    def ssb_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Spawning biomass with an interval from the Hessian: estimate, low and high by year."""
        slopes, B = self._found.report.B_slopes, self.ssb
        variance = (slopes @ results.covariance(self._problem, self._found) * slopes).sum(axis=1)
        return log_interval(B, np.sqrt(variance[: len(B)]) / B, level)

    @property
    def likelihood(self) -> pd.Series:
        """The terms that add up to `objective`, by kind of term and source."""
        report, seen = self._found.report, self._problem.inputs.observed
        score, kinds = report.score, {"index": seen.I, "ages": seen.p}
        terms = {
            (kind, name): term.value[i]
            for kind, term in zip(kinds, (score.indices, score.ages), strict=True)
            for i, name in enumerate(self.settings.sources)
            if kinds[kind][i].any()
        }
        terms["recruitment", ""], terms["smoothing", ""] = score.recruitment, score.smoothing
        terms["catch", ""] = report.outcome.catch_penalty
        return pd.Series(terms, dtype=float, name="-lnL").rename_axis(["term", "source"])

    @property
    def sources(self) -> pd.DataFrame:
        """Each source's catchability q, and the standard deviations of its index and its ages.

        `sigma_added` is the part of `sigma_index` that its `sampling_sd` does not explain.
        `sample_size` is the number of fish a year that its ages count for in this fit, and
        `francis_size` the number that the errors in their mean age would support.
        """
        return tables.sources(self._problem, self._found.report.score, [*self.settings.sources])

    @property
    def selectivity(self) -> pd.DataFrame:
        """Ages by curves. A curve that starts in a later year has that year in its name."""
        patterns, s = self._problem.patterns, self._found.report.outcome.parameters.s
        names = [f"{p.source} {p.first_year}" if p.first_year else p.source for p in patterns]
        table = pd.DataFrame(s[: len(names)].T, self._problem.ages, names)
        return table / table.max()

    @property
    def residuals(self) -> pd.DataFrame:
        """Every index value and every proportion above 0. See `Fit.residuals`."""
        return tables.residuals(self._problem, self._found.report.score, [*self.settings.sources])

    def index_fit(self, name: str) -> pd.DataFrame:
        """An index by year: observed, predicted, and the log residual in units of its sigma."""
        sources = self.sources
        check_choice("index", name, sources["q"].dropna().index)
        return tables.index_fit(
            self._problem, self._found.report.score, sources.index.get_loc(name)
        )

    def age_fit(self, name: str = "fishery") -> pd.DataFrame:
        """Proportions at age. Its parts "observed", "predicted" and "residual" are years by ages.

        The residual is sqrt(p) ln(p / predicted) / sigma, and NaN where no fish were seen. For
        multinomial ages it is Pearson's: p - predicted, over its standard deviation.
        """
        sources = self.sources
        check_choice("source", name, sources["sigma_ages"].dropna().index)
        i, source = sources.index.get_loc(name), self.settings.sources[name]
        return tables.age_fit(self._problem, self._found.report.score, i, source)

    @property
    def fitted_catch(self) -> pd.Series:
        """The tonnes that the fit takes: the recorded catch, less any `shortfall`."""
        taken = self._by_year(self._found.report.outcome.population.Y, "fitted_catch")
        return taken.loc[self.stock.years]

    def snapshot(
        self,
        selectivity_years: tuple[int, int] | None = None,
        *,
        mean_years: MeanYears = "paper",
        fbar_ages: tuple[int, int] | None = None,
    ) -> Snapshot:
        """What advice is built on, with the model's own curve. See `Fit.snapshot`."""
        future = results.future(self.stock, self.settings, mean_years, selectivity_years, fbar_ages)
        now = results.snapshot(future, self.settings, self._problem, self._found.report.outcome)
        return replace(now, curve_note=self._curve_note)

    def refit(self, stock: Stock | None = None, **changes: Any) -> Self:
        """The same model on other data or with other settings, starting from this fit.

        Settings for indices, years and parameters that the new data do not reach are dropped.
        """
        if "natural_mortality" in changes:
            raise TypeError(
                "refit: the ASPM's setting is M, as in refit(M=0.4). For a table of rates, write "
                "fit.refit(fit.stock.replace(natural_mortality=...), M='stock')."
            )
        start = self.parameters["estimate"].to_dict()

        def run(data: Stock, settings: AspmSettings) -> AspmFit:
            if stock is None:
                return fitted(data, settings, start, fall_back=True)
            settings = _for_parameters_left(data, settings, changes)
            return fitted(data, settings, start, fall_back=True, parent=self)

        # A parameter that the user has since given bounds must go on being estimated.
        parent: AspmFit = replace(self, _left_open=self._left_open - self.settings.bounds.keys())
        fit = refitting.refit(parent, stock, changes, run, cut_to)
        return fit._warn_if_unconverged()  # type: ignore[return-value]

    @property
    def _curve_note(self) -> str:
        """Recruits that do not fall with spawners leave MSY in doubt, but not the stock's size."""
        at = self._problem.parameters.index.get_loc("h")
        highest = at in self._found.at_bound and np.exp(self._found.v[at]) > 0.5
        if not highest or "h" in self.settings.bounds:
            return ""
        return "the curve's steepness is on its upper bound: the data do not determine it"

    def _own_doubts(self) -> Iterable[str]:
        table = self.parameters.drop(["h"] * bool(self._curve_note))
        return results.doubts(self._problem, self._found, table)

    def __repr__(self) -> str:
        B, ages = self.ssb, self.numbers.columns
        scalars = [
            f"{name} {row.estimate:{',.0f' if row.estimate > 999 else '.3g'}}"
            + " (fixed)" * (row.status == "fixed")
            for name, row in self.parameters.iterrows()
            if name in SCALARS and (name != "gamma" or self.settings.gamma != 1)
        ]
        terms = self.likelihood.groupby("term", sort=False).sum()
        unused = [name for name in self.stock.indices if name not in self.settings.sources]
        lines = [
            f"ASPM of {self.stock.name}: {B.index[0]}-{B.index[-1]}, "
            f"ages {ages[0]}-{ages[-1]}{'+' * self.stock.plus_group}",
            f"{self.message} {self.parameter_count} parameters, gradient {self.gradient:.0e}.",
            f"-lnL {self.objective:.1f}: " + ", ".join(f"{k} {x:.1f}" for k, x in terms.items()),
            f"Spawning biomass in {B.index[-1]}: {B.iloc[-1]:,.0f} t",
            ", ".join(scalars),
            *tables.describe(self.settings),
            *(f"{name} is not used." for name in unused),
            *(f"Note: {doubt}" for doubt in self.doubts if self.message not in doubt),
            *[f"Note: for MSY and projections, {self._curve_note}."] * bool(self._curve_note),
        ]
        return self._data_check() + "\n  ".join(lines)


def check_aspm(function: str, fit: object, instead: str = "") -> None:
    """Refuse the fit of another model."""
    if not isinstance(fit, AspmFit):
        raise TypeError(f"{function} takes an ASPM fit{instead}.")


def _for_parameters_left(
    stock: Stock, settings: AspmSettings, changes: Mapping[str, object]
) -> AspmSettings:
    """Settings for other data. Old values and bounds are kept for the parameters that remain."""
    inherited = [k for k in ("fixed", "bounds") if k not in changes and getattr(settings, k)]
    if not inherited:
        return settings
    names = prepare(stock, complete(stock, settings.replace(fixed={}, bounds={}))).parameters.index
    kept = {
        option: {name: value for name, value in getattr(settings, option).items() if name in names}
        for option in inherited
    }
    return settings.replace(**kept)


def fitted(
    stock: Stock,
    settings: AspmSettings,
    start: Mapping[str, float],
    fall_back: bool = False,
    ahead: Mapping[str, float] | None = None,
    parent: AspmFit | None = None,
) -> AspmFit:
    """A fit that gives no warning. See `best_fit` for `start`, `fall_back` and `ahead`.

    A `parent` is the fit, to other data, that this one repeats.
    """
    settings = complete(stock, settings)
    problem = prepare(stock, settings, parent._problem if parent else None)
    for name in () if fall_back else start:
        check_choice("start", name, problem.parameters.index)
        check_number(f"start: {name}", start[name], -np.inf)
    on_cliff = False
    if parent and stock.years[-1] < parent.stock.years[-1]:
        # A peel keeps the early catches, and so it keeps any cliff that they make.
        on_cliff = bool(parent._found.report.tilt.any())
    found = best_fit(problem, start, fall_back, ahead, on_cliff)
    population, last = found.report.outcome.population, stock.years[-1]
    N = pd.DataFrame(population.N, problem.years, problem.ages).loc[: last + 1]
    F = pd.DataFrame(to_rate(population.taken), problem.years, problem.ages).loc[:last]
    trouble = results.trouble(problem, found)
    message = trouble or f"Converged in {found.steps} steps."
    return AspmFit(stock, settings, N, F, found.objective, not trouble, message, problem, found)


def aspm(
    stock: Stock, settings: AspmSettings | None = None, *, start: Mapping[str, float] | None = None
) -> AspmFit:
    """Fit an age-structured production model by penalised maximum likelihood.

    The stock is run forwards under its recorded catches, and the parameters are moved until the
    indices and proportions at age that it predicts are most like those observed (Butterworth and
    Rademeyer 2008, Appendix 2). The first fit of a given size takes some seconds to compile.

    Parameters
    ----------
    stock
        It needs weights, maturity and at least one index.
    settings
        An `AspmSettings`. What it leaves open is chosen from the stock, and shown by the fit.
        With none at all, the printed fit begins with the findings of `check_data`.
    start
        Starting values by parameter name, for when there may be more than one minimum.

    Examples
    --------
    >>> fit = aspm(yc.load("flounder2010"), AspmSettings(h=0.9))
    >>> fit.converged, fit.settings.theta
    (True, 'estimate')
    """
    if not isinstance(stock, Stock) or not isinstance(settings, AspmSettings | None):
        raise TypeError("aspm takes a Stock and, if any settings, an AspmSettings.")
    no_settings, settings = settings is None, settings or AspmSettings()
    if start is None and settings.M == "estimate":
        # Free from the outset, M runs off to make up for the other starting values.
        bounds = {name: pair for name, pair in settings.bounds.items() if name != "M"}
        start = (
            fitted(stock, settings.replace(M=0.2, bounds=bounds), {})
            .parameters["estimate"]
            .to_dict()
        )
    fit = fitted(stock, settings, {} if start is None else dict(start))
    left_open = refitting.left_open(settings)
    return replace(fit, _no_settings=no_settings, _left_open=left_open)._warn_if_unconverged()
