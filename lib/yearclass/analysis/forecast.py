"""The short-term forecast of a working group: an intermediate year, and then catch options.

If Y is the last year of catch, Y+1 is the intermediate year, in which the advice is written and
fishing is already under way. The options are for Y+2, the advice year.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ..models.fit import ConvergenceWarning, Fit
from ..models.future import MeanYears
from ..models.snapshot import Basis, Snapshot
from ..stock.catch import tonnes_caught
from ..stock.checks import check_choice, check_number, check_span, check_whole
from ..stock.printing import Printed, span
from ..theory.msy import f_percent
from .futures import Futures, draw_futures
from .short_term import OutOfReach, ShortTerm
from .sources import Draws, best_fit_of, snapshots, with_recruits_of, years_of_recruits

Recruits = float | Literal["geometric_mean", "mean"]
RECRUIT_YEARS = 10  # how many final years give the recruits, unless told
OFF_CENTRE = 0.1
COLUMNS = ["fbar", "f", "catch", "landings", "discards", "ssb", "ssb_after"]
WITH_INTERVALS = ["fbar", "catch", "landings", "ssb", "ssb_after"]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Printed):
    """A short-term forecast. Catches and biomass are in tonnes, and numbers in thousands.

    Attributes
    ----------
    year
        The advice year, two years after the last catch.
    basis
        The years, ages and recruits that it rests on.
    status_quo
        The Fbar of the last year of catch, after any adjustment for rho.
    b_lim, level
        The limit that ``risk`` refers to, and the share of the runs inside each interval.
    """

    year: int
    basis: Basis
    status_quo: float
    b_lim: float | None
    level: float
    _now: Snapshot
    _estimate: ShortTerm  # the best fit, or every draw of a posterior, with the average recruits
    _runs: ShortTerm | None  # many starting stocks, with recruits drawn
    _targets: Mapping[str, float]
    _source: Fit | Draws
    _troubles: tuple[str, ...]

    @property
    def inputs(self) -> pd.DataFrame:
        """The input table by age, for the intermediate year. Its selectivity has an Fbar of 1."""
        life = self._estimate.intermediate_schedule
        columns = {
            "numbers": self._estimate.starting_numbers,
            "natural_mortality": life.natural_mortality,
            "maturity": life.maturity,
            "f_before_spawning": life.f_before_spawning,
            "m_before_spawning": life.m_before_spawning,
            "spawning_weights": life.spawning_weights,
            "selectivity": life.selectivity,
            "catch_weights": life.catch_weights,
        }
        if self._source.stock.landed_fraction is not None:
            columns["landed_fraction"] = life.landed_fraction
        if life.landings_weights is not None:
            columns["landings_weights"] = life.landings_weights
            columns["discards_weights"] = life.discards_weights
        medians = {name: np.median(np.atleast_2d(x), axis=0) for name, x in columns.items()}
        table = pd.DataFrame(medians, pd.Index(life.ages, name="age"))
        first, last = self.basis.fbar_ages
        table["selectivity"] /= table["selectivity"].loc[first:last].mean()
        return table

    @property
    def intermediate(self) -> pd.Series:
        """The intermediate year, laid out like an `option`."""
        runs = None if self._runs is None else self._runs.intermediate()
        return self._summary(self._estimate.intermediate(), runs).rename(self.year - 1)

    def option(
        self,
        *,
        fbar: float | None = None,
        catch: float | None = None,
        landings: float | None = None,
        ssb: float | None = None,
        ssb_after: float | None = None,
    ) -> pd.Series:
        """The advice year, fished so as to meet one target. A ValueError says if none can.

        The result has ``fbar``, the fully selected rate ``f``, ``catch``, ``landings``,
        ``discards``, the ``ssb`` of the advice year, and ``ssb_after``, that of the year after.
        If some fishing comes before spawning, that later year is fished at `status_quo`.

        With many runs it also has the ends of intervals, such as ``catch_low`` and
        ``catch_high``, and ``risk``, the chance that ``ssb_after`` is below `b_lim`. Every run
        takes the `fbar`, `catch` or `landings` asked for. For a target of biomass, every run takes
        the catch that is expected to meet it.
        """
        targets = {
            "fbar": fbar,
            "catch": catch,
            "landings": landings,
            "ssb": ssb,
            "ssb_after": ssb_after,
        }
        given = [(name, value) for name, value in targets.items() if value is not None]
        if len(given) != 1:
            raise ValueError(f"option: give exactly one of {', '.join(targets)}.")
        quantity, target = given[0]
        check_number(quantity, target)

        estimate = self._estimate.advice_year(quantity, target)
        if self._runs is None:
            return self._summary(estimate, None).rename(self.year)
        if quantity in ("ssb", "ssb_after"):
            quantity, target = "catch", float(np.median(estimate["catch"]))
        runs = self._runs.advice_year(quantity, target, must_reach=False)
        return self._summary(estimate, runs).rename(self.year)

    def _summary(
        self, estimate: dict[str, np.ndarray], runs: dict[str, np.ndarray] | None
    ) -> pd.Series:
        row = {name: np.median(estimate[name]) for name in COLUMNS}
        if runs is not None:
            tails = [(1 - self.level) / 2, (1 + self.level) / 2]
            for name in WITH_INTERVALS:
                row[f"{name}_low"], row[f"{name}_high"] = np.quantile(runs[name], tails)
            if self.b_lim is not None:
                row["risk"] = np.mean(runs["ssb_after"] < self.b_lim)
        return pd.Series(row, dtype=float)

    def _usual_targets(self) -> dict[str, tuple[str, float]]:
        """By the name of each usual option, the quantity that it fixes and the value."""
        life = self._now.schedule
        last_year = self._now.year

        def fbar_at(percent: float, multiple: float = 1.0) -> float:
            return float(life.fbar(multiple * f_percent(life, percent), self.basis.fbar_ages))

        targets = {"No fishing": ("fbar", 0.0)}
        with np.errstate(all="ignore"):  # a percentage that no F reaches gives infinity
            targets["Three quarters of F40%"] = ("fbar", fbar_at(40, 0.75))
            targets["F40%"] = ("fbar", fbar_at(40))
            targets["F30%"] = ("fbar", fbar_at(30))
        targets[f"F as in {last_year}"] = ("fbar", self.status_quo)
        targets[f"Catch as in {last_year}"] = ("catch", tonnes_caught(self._source.stock).iloc[-1])
        targets |= {name: ("fbar", fbar) for name, fbar in self._targets.items()}
        if self.b_lim is not None:
            targets["Leave B_lim"] = ("ssb_after", self.b_lim)
        return targets

    @cached_property
    def _usual_options(self) -> tuple[pd.DataFrame, list[str]]:
        """The table of options, and the reason for each row that is empty."""
        rows = {}
        reasons = []
        targets = self._usual_targets()
        for name, (quantity, target) in targets.items():
            if quantity == "catch" and np.isnan(target):
                reasons.append(f'No option "{name}": that catch has gaps, so it is not known.')
            elif not np.isfinite(target):
                reasons.append(f'No option "{name}": no rate of fishing is that severe.')
            else:
                try:
                    rows[name] = self.option(**{quantity: target})
                except OutOfReach as error:
                    reasons.append(f'No option "{name}". {error}')
        table = pd.DataFrame(rows).T.reindex(list(targets))
        return table.rename_axis("option"), reasons

    @property
    def options(self) -> pd.DataFrame:
        """The usual options, one to a row. One that cannot be reached is empty: see `notes`."""
        return self._usual_options[0].copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts of the fit, what the forecast had to assume, and any option out of reach."""
        return (*self._source.doubts, *self._troubles, *self._usual_options[1])

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        between = self.intermediate
        title = (
            f"Options for {self.year}, after a catch of {between['catch']:,.0f} t "
            f"(Fbar {between['fbar']:.2f}) in {self.year - 1}"
        )
        shown = ["fbar", "catch", "landings", "discards", "ssb", "ssb_after"]
        if self._source.stock.landed_fraction is None:
            shown = ["fbar", "catch", "ssb", "ssb_after"]
        shown += ["ssb_after_low", "ssb_after_high", "risk"]
        table = self.options.dropna(how="all").filter(shown)
        return title, table, self.notes


def _average_recruits(now: Snapshot, recruits: Recruits) -> Snapshot:
    """The snapshot with a single value to draw its recruits from."""
    past = now.recruitment[now.recruitment > 0]
    if recruits == "geometric_mean":
        value = np.exp(np.log(past).mean())
    elif recruits == "mean":
        value = past.mean()
    else:
        value = recruits
    return replace(now, recruitment=np.array([value], dtype=float))


def _describe_recruits(now: Snapshot, recruits: Recruits, years: tuple[int, int]) -> str:
    """A sentence on the recruits. `now` holds their one value."""
    origin = "as given"
    if recruits == "geometric_mean":
        origin = f"the geometric mean of {span(years)}, which stands for a median"
    elif recruits == "mean":
        origin = f"the mean of {span(years)}"
    first = now.year + 1 - now.unseen + 1
    return f"Recruits from {first} on are {now.recruitment[0]:,.0f} thousand, {origin}."


def _intermediate_target(
    fbar: float | Literal["last_year", "mean"] | None,
    catch: float | None,
    starts: list[Snapshot],
) -> tuple[str, float | np.ndarray]:
    """What fixes the intermediate year: a quantity, and its value for all `starts` or for each."""
    if catch is not None:
        return "catch", catch
    if fbar is None or fbar == "last_year":
        return "fbar", np.array([now.fbar[-1] for now in starts])
    if fbar == "mean":
        first, last = starts[0].basis.selectivity_years
        end = len(starts[0].fbar) - (starts[0].year - last)
        return "fbar", np.array([now.fbar[end - (last - first + 1) : end].mean() for now in starts])
    return "fbar", float(fbar)


def _off_centre(estimate: ShortTerm, runs: ShortTerm) -> list[str]:
    """A note if the runs lie well to one side of the estimate, as a biased bootstrap's do."""
    ours, theirs = (np.median(each.intermediate()["ssb_after"]) for each in (estimate, runs))
    if not abs(theirs - ours) > OFF_CENTRE * ours > 0:
        return []
    side, risks = ("above", "lower") if theirs > ours else ("below", "higher")
    return [
        f"The median run's spawning biomass is {abs(theirs / ours - 1):.0%} {side} the estimate, "
        f"so the risks are {risks} than the estimate would suggest."
    ]


def _check(
    recruits: Recruits,
    intermediate_fbar: float | str | None,
    intermediate_catch: float | None,
    targets: Mapping[str, float],
) -> None:
    if isinstance(recruits, str):
        check_choice("recruits", recruits, ("geometric_mean", "mean"))
    else:
        check_number("recruits", recruits, above=True)
    if intermediate_fbar is not None and intermediate_catch is not None:
        raise ValueError("intermediate_fbar, intermediate_catch: give one or the other.")
    if isinstance(intermediate_fbar, str):
        check_choice("intermediate_fbar", intermediate_fbar, ("last_year", "mean"))
    elif intermediate_fbar is not None:
        check_number("intermediate_fbar", intermediate_fbar)
    if intermediate_catch is not None:
        check_number("intermediate_catch", intermediate_catch)
    if not isinstance(targets, Mapping):
        raise TypeError("targets: expected a name for each Fbar, such as {'F_MSY': 0.3}.")
    for name, fbar in targets.items():
        check_number(f"targets, {name}", fbar)


def forecast(
    source: Fit | Draws,
    fbar_ages: tuple[int, int] | None = None,
    *,
    mean_years: MeanYears = 3,
    selectivity_years: tuple[int, int] | None = None,
    recruits: Recruits = "geometric_mean",
    recruit_years: tuple[int, int] | None = None,
    intermediate_fbar: float | Literal["last_year", "mean"] | None = None,
    intermediate_catch: float | None = None,
    targets: Mapping[str, float] | None = None,
    b_lim: float | None = None,
    rho: float = 0.0,
    rho_f: float = 0.0,
    level: float = 0.9,
    runs: int = 1000,
    seed: int | None = None,
) -> Forecast:
    """Catch options for the second year after the last catch, as a working group makes them.

    Parameters
    ----------
    source
        Any fit, a `bootstrap` or a `posterior`. The last two, and a state-space fit, also give
        intervals at `level` from many `runs`. A posterior's estimate is its median.
    fbar_ages, mean_years, selectivity_years
        As in `Fit.snapshot`. Rows that the stock has for the coming years count in their own year.
    recruits, recruit_years
        Thousands of recruits for the year classes that no data have measured: a number, or the
        ``"geometric_mean"`` or ``"mean"`` of `recruit_years` (first, last), by default the last
        ten. Unless a number is given, the runs draw their recruits from those years.
    intermediate_fbar, intermediate_catch
        What is assumed for the year between: an Fbar or a catch in tonnes. The default is
        ``"last_year"``, the last Fbar. ``"mean"`` is the mean Fbar of the years of selectivity.
    targets
        More rows for `Forecast.options`, as a name for each Fbar.
    b_lim
        A limit for spawning biomass in tonnes, which adds an option and the ``risk``.
    rho, rho_f
        Mohn's rho for spawning biomass and for Fbar. The starting numbers are divided by
        1 + `rho`, and past values of Fbar by 1 + `rho_f`.

    Examples
    --------
    >>> fit = yc.published.fit("cod2005/vpa/reference")
    >>> ahead = yc.forecast(fit, fbar_ages=(4, 5), intermediate_catch=5400)
    >>> ahead.year, round(ahead.status_quo, 2), round(ahead.option(catch=6000)["catch"])
    (2006, 0.55, 6000)
    """
    targets = {} if targets is None else targets
    _check(recruits, intermediate_fbar, intermediate_catch, targets)
    if b_lim is not None:
        check_number("b_lim", b_lim, above=True)
    check_number("rho", rho, -1, above=True)
    check_number("rho_f", rho_f, -1, above=True)
    check_number("level", level, 0, 1, above=True)
    check_whole("runs", runs, 1)

    def starts_of(origin: Fit | Draws) -> list[Snapshot]:
        found = snapshots(origin, mean_years, selectivity_years, fbar_ages)
        if rho == 0 and rho_f == 0:
            return found
        return [
            replace(now, numbers=now.numbers / (1 + rho), fbar=now.fbar / (1 + rho_f))
            for now in found
        ]

    def two_years(starts: list[Snapshot], futures: Futures, must_reach: bool) -> ShortTerm:
        quantity, target = _intermediate_target(intermediate_fbar, intermediate_catch, starts)
        if np.ndim(target):
            target = np.asarray(target)[futures.chosen]
        status_quo = np.array([now.fbar[-1] for now in starts])[futures.chosen]
        return ShortTerm(futures, quantity, target, status_quo, must_reach)

    draws = starts_of(source)
    fit = best_fit_of(source)
    if fit is not None and not fit.converged:
        warnings.warn("This forecasts a fit that did not converge.", ConvergenceWarning, 2)
    best = draws if fit is None or fit is source else starts_of(fit)
    if recruit_years is None:
        last_years = source.stock.years[-RECRUIT_YEARS:]
        recruit_years = (last_years[0], last_years[-1])
    recruit_years = check_span("recruit_years", recruit_years, years_of_recruits(best[0]))

    # The estimate has no chance in it: the average recruits, and no error in the numbers.
    rng = np.random.default_rng(seed)
    best = [_average_recruits(with_recruits_of(now, recruit_years), recruits) for now in best]
    exact = [replace(now, curve=None, log_covariance=None) for now in best]
    estimate = two_years(exact, draw_futures(exact, 3, len(exact), rng), must_reach=True)

    troubles = list(best[0].notes)
    many = None
    if len(draws) > 1 or draws[0].log_covariance is not None:
        draws = [replace(with_recruits_of(now, recruit_years), curve=None) for now in draws]
        if not isinstance(recruits, str):
            draws = [_average_recruits(now, recruits) for now in draws]
        many = two_years(draws, draw_futures(draws, 3, runs, rng), must_reach=False)
        if many.short:
            troubles.append(f"{many.short} of {runs} runs cannot supply the intermediate catch.")
        troubles += _off_centre(estimate, many)
    elif b_lim is not None:
        troubles.append("There are no intervals or risks: they need a bootstrap or a posterior.")
    if rho or rho_f:
        troubles.append(
            f"For the retrospective pattern, the starting numbers are divided by {1 + rho:.2f} "
            f"and the last Fbar by {1 + rho_f:.2f}."
        )

    # A posterior has no best fit. Its draw of median biomass supplies the schedule for F40%.
    now = sorted(best, key=lambda each: each.ssb[-1])[len(best) // 2]
    typical = replace(now, recruitment=np.median([each.recruitment for each in best], axis=0))
    return Forecast(
        year=now.year + 2,
        basis=replace(now.basis, recruits=_describe_recruits(typical, recruits, recruit_years)),
        status_quo=float(np.median([each.fbar[-1] for each in best])),
        b_lim=b_lim,
        level=level,
        _now=now,
        _estimate=estimate,
        _runs=many,
        _targets=dict(targets),
        _source=source,
        _troubles=tuple(troubles),
    )
