"""Possible futures of a stock under a chosen way of fishing it."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..models.fit import ConvergenceWarning, Fit
from ..models.future import MeanYears
from ..models.snapshot import Basis, Snapshot
from ..stock.checks import check_choice, check_number, check_whole
from ..stock.printing import Printed, span
from ..theory.fishing import FishingName
from ..theory.msy import F_LIMIT
from ..theory.recruitment import ALL_FORMS, AnyForm
from .futures import ByYear, ChangeLimit, Futures, Rule, draw_futures, run
from .sources import Draws, snapshots, tally, with_recruits_of, years_of_recruits
from .stock_recruit import describe_curve, with_curve

Recruitment = Literal["resample", "interpolate"] | AnyForm | float


def run_projection(
    start: Futures,
    f: ByYear | Rule | None,
    catch: ByYear | None,
    source: Fit | Draws,
    troubles: list[str],
    limit: ChangeLimit | None = None,
) -> "Projection":
    """Fish the futures that have been drawn, and label the result."""
    record, short = run(start, f, catch, limit)
    if short.any():
        warnings.warn(
            f"{short.sum()} of {len(short)} runs could not supply the catch.", stacklevel=3
        )
    ssb, caught, rate = (pd.DataFrame(x, columns=start.years).rename_axis("run") for x in record)
    return Projection(ssb, caught, rate, int(short.sum()), start, source, troubles)


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Printed):
    """Runs by years of `ssb` and `catch` in tonnes, and of the fully selected rate `f`.

    `short` counts the runs that could not supply a catch that was asked of them.
    """

    ssb: pd.DataFrame
    catch: pd.DataFrame
    f: pd.DataFrame
    short: int
    _start: Futures
    _source: Fit | Draws
    _troubles: list[str]

    @property
    def basis(self) -> Basis:
        """The years, ages and recruits that it rests on."""
        return self._start.basis

    @property
    def fbar(self) -> pd.DataFrame:
        """The mean F over the ages of `basis`, as runs by years."""
        life, ages = self._start.schedule, self.basis.fbar_ages
        return self.f.apply(lambda F: life.fbar(F.to_numpy(), ages))

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts of the fit and of its stock-recruit curve."""
        return (*self._source.doubts, *self._troubles)

    def under(self, f: ByYear | Rule | None = None, catch: ByYear | None = None) -> "Projection":
        """The same starting stocks and the same luck, fished in another way."""
        return run_projection(self._start, f, catch, self._source, self._troubles)

    def interval(self, quantity: str = "ssb", level: float = 0.8) -> pd.DataFrame:
        """The median (as estimate), low and high of ssb, catch, f or fbar, by year."""
        check_choice("quantity", quantity, ("ssb", "catch", "f", "fbar"))
        check_number("level", level, 0, 1, above=True)
        limits = getattr(self, quantity).quantile([0.5, (1 - level) / 2, (1 + level) / 2])
        return limits.set_axis(["estimate", "low", "high"]).T

    def chance_above(self, target: float) -> pd.Series:
        """The share of runs whose spawning biomass is at least `target` tonnes, by year."""
        check_number("target", target)
        return (self.ssb >= target).mean().rename("chance")

    def catch_options(
        self,
        rates: Iterable[float],
        target: float,
        year: int,
        catch: Mapping[int, float] | None = None,
    ) -> pd.DataFrame:
        """For each constant F: the median catch in its first year, and the outlook for `year`.

        `catch` gives the tonnes of years that are settled already, such as an intermediate year.
        """
        check_choice("year", year, self.ssb.columns)
        open_years = [each for each in self.ssb.columns if each not in (catch or {})]
        if not open_years:
            raise ValueError("catch: it settles every year, so there is no option left.")
        rows = {}
        for F in rates:
            outcome = self.under(f=F, catch=catch)
            rows[F] = {
                f"catch {open_years[0]}": outcome.catch[open_years[0]].median(),
                f"ssb {year}": outcome.ssb[year].median(),
                "chance": outcome.chance_above(target)[year],
            }
        return pd.DataFrame(rows).T.rename_axis("F")

    def f_to_rebuild(
        self,
        target: float,
        year: int,
        chance: float = 0.5,
        catch: Mapping[int, float] | None = None,
    ) -> float:
        """The constant F that gives this `chance` of at least `target` tonnes in `year`.

        `catch` gives the tonnes of years that are settled already, such as an intermediate year.
        """
        check_choice("year", year, self.ssb.columns)
        check_number("chance", chance, 0, 1, above=True)

        def spare(F: float) -> float:
            return self.under(f=F, catch=catch).ssb[year].quantile(1 - chance) - target

        if spare(0) < 0:
            best = self.under(f=0, catch=catch).chance_above(target)[year]
            raise ValueError(f"Even with no fishing, the chance in {year} is only {best:.0%}.")
        return np.inf if spare(F_LIMIT) > 0 else float(brentq(spare, 0, F_LIMIT, xtol=1e-5))

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        medians = {name: getattr(self, name).median() for name in ("ssb", "catch", "f", "fbar")}
        title = f"Medians of {len(self.ssb)} runs ({self.short} short of their catch)"
        return title, pd.DataFrame(medians), self.notes


def _from_past(
    starts: list[Snapshot], recruitment: Recruitment | None, years: tuple[int, int] | None
) -> tuple[list[Snapshot], str]:
    """The snapshots with no curve and only the recruits to draw from, and a sentence on those."""
    starts = [replace(now, curve=None) for now in starts]
    if recruitment is not None and not isinstance(recruitment, str):
        constant = np.array([recruitment], dtype=float)
        said = f"Recruits are {recruitment:,.0f} thousand a year, as given."
        return [replace(now, recruitment=constant) for now in starts], said
    known = years_of_recruits(starts[0])
    if years is not None:
        starts = [with_recruits_of(now, years) for now in starts]
    period = span(years or (known[0], known[-1]))
    if recruitment == "interpolate":
        return starts, f"Recruits are drawn between the estimates of {period}, with their median."
    return starts, f"Recruits are drawn from the estimates of {period}, and so have their mean."


def _from_curve(
    starts: list[Snapshot], form: AnyForm | None, sigma_r: float | None
) -> tuple[list[Snapshot], str, list[str]]:
    """The snapshots with a curve, a sentence on it, and any warnings about it."""
    is_own = starts[0].curve is not None
    fitted = [with_curve(now, form) for now in starts]
    starts = [now for now, _ in fitted]
    troubles = tally([[note] for _, note in fitted])
    if not is_own and sum(bool(note) for _, note in fitted) > len(fitted) / 2:
        warnings.warn(f"This projects a doubtful curve: {troubles[0]}.", stacklevel=3)
    if sigma_r is not None:
        check_number("sigma_r", sigma_r)
        starts = [replace(now, sigma_r=sigma_r) for now in starts]
    average = "mean" if is_own else "median"  # a curve fitted to logarithms is a median
    said = f"Recruits scatter about {describe_curve(starts[0], is_own)}, which is their {average}."
    return starts, said, troubles


def project(
    source: Fit | Draws,
    years: int = 20,
    *,
    f: ByYear | Rule | None = None,
    catch: ByYear | None = None,
    recruitment: Recruitment | None = None,
    sigma_r: float | None = None,
    runs: int = 1000,
    selectivity_years: tuple[int, int] | None = None,
    seed: int | None = None,
    fishing: FishingName | None = None,
    recruit_years: tuple[int, int] | None = None,
    mean_years: MeanYears = "paper",
    fbar_ages: tuple[int, int] | None = None,
) -> Projection:
    """Run a fit, a `bootstrap` or a `posterior` into the future, many times.

    Parameters
    ----------
    f
        The fully selected rate: a number, a number for each year, or a harvest rule, which is
        a function from last year's spawning biomass (an array of runs) to F.
    catch
        Tonnes, for every year or for some. In those years it overrides `f`.
    recruitment
        ``"resample"`` draws from the past estimates, and is the default for a VPA. Name a curve
        to have it fitted to each replicate: recruits then scatter about it as the past ones did.
        An ASPM's default is its own curve. Young fish that no data have measured are drawn too.
        ``"interpolate"`` also draws values between the past ones. A number is the thousands of
        recruits in every year.
    sigma_r
        The log-scale spread about the curve, if not the fitted one; 0 for no luck at all.
    recruit_years
        The (first, last) years that ``"resample"`` draws from, if not all of them.
    mean_years, selectivity_years, fbar_ages
        As in `Fit.snapshot`. Rows that the stock has for the coming years count in their own year.
    fishing
        As in `reference_points`, whose biology and equations these runs share.

    Examples
    --------
    >>> fit = yc.published.fit("cod2005/vpa/reference")
    >>> yc.project(fit, 10, catch={2005: 5000}, f=0.3, seed=1).interval("catch").shape
    (10, 3)
    """
    if recruitment is None or isinstance(recruitment, str):
        check_choice("recruitment", recruitment, (None, "resample", "interpolate", *ALL_FORMS))
    else:
        check_number("recruitment", recruitment, above=True)
    check_whole("years", years, 1)
    check_whole("runs", runs, 1)
    if not getattr(source, "converged", True):
        warnings.warn("This projects a fit that did not converge.", ConvergenceWarning, 2)

    starts = snapshots(source, mean_years, selectivity_years, fbar_ages, fishing)
    has_own_curve = starts[0].curve is not None
    form = next((form for form in ALL_FORMS if form == recruitment), None)
    uses_curve = form is not None or (recruitment is None and has_own_curve)
    if recruit_years is not None and (uses_curve or isinstance(recruitment, Real)):
        raise ValueError("recruit_years: expected (first, last), with recruitment='resample'.")
    troubles: list[str] = []
    if uses_curve:
        starts, said, troubles = _from_curve(starts, form, sigma_r)
    elif sigma_r is not None:
        raise ValueError("sigma_r: resampled recruitment has none. Name a curve.")
    else:
        starts, said = _from_past(starts, recruitment, recruit_years)

    rng = np.random.default_rng(seed)
    futures = draw_futures(starts, years, runs, rng, has_own_curve, recruitment == "interpolate")
    futures = futures._replace(basis=replace(futures.basis, recruits=said))
    return run_projection(futures, f, catch, source, [*troubles, *starts[0].notes])
