"""Reference points by long simulation, as ICES makes them with its program EqSim."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..models.fit import ConvergenceWarning, Fit
from ..models.snapshot import Basis, Snapshot
from ..stock.checks import check_choice, check_number, check_span, check_whole
from ..stock.printing import Printed, span
from ..theory.msy import F_LIMIT
from ..theory.per_recruit import Schedule
from ..theory.recruitment import ALL_FORMS, CURVE_NAMES, AnyForm, Curve
from . import long_world
from .long_run import KEPT_YEARS, Kept, World, simulate
from .sources import years_of_recruits
from .stock_recruit import CurveFit, fit_pairs, pairs_of, segmented_at

BIOLOGY_YEARS = 10
SELECTIVITY_YEARS = 5
RATES = 41  # how many values of Fbar are tried, unless told
HIGHEST_FBAR = 2.0
PRETTY_GOOD = 0.95  # the range of F_MSY keeps this share of the greatest yield
Z_95 = 1.645  # 95% of a normal distribution lies below this many standard deviations


@dataclass(frozen=True, eq=False, repr=False)
class LongTerm(Printed):
    """Reference points by simulation. Every F is an Fbar, and biomass and yield are in tonnes.

    A rate that lies beyond those tried is NaN, and `notes` say so.

    Attributes
    ----------
    f_msy, f_msy_lower, f_msy_upper
        The rate with the greatest median landings, with error in the advice and no trigger; and
        the range of rates that keep 95% of those landings.
    msy, b_msy
        The median landings and spawning biomass at `f_msy`.
    f_p05
        The rate at which the stock is below `b_lim` in 5% of years, with error and any `trigger`.
    f_lim
        The rate at which it is below `b_lim` in half the years, with no error and no trigger, and
        a segmented curve that breaks at `b_lim`.
    b_lim, b_pa, trigger
        The limit that was given; the estimate that makes it 95% sure that the stock is above that
        limit; and the biomass below which the rule eases off, if any.
    curves, curves_with_rule
        By Fbar, with error in the advice: the median ``landings``, ``catch``, ``recruits`` and
        ``ssb``; ``mean_landings``; the 5th and 95th percentiles ``ssb_low`` and ``ssb_high``; and
        ``risk``, the share of years below `b_lim`. The second is None if there is no trigger.
    basis
        The years, ages and recruits that they rest on.
    """

    f_msy: float
    f_msy_lower: float
    f_msy_upper: float
    msy: float
    b_msy: float
    f_p05: float
    f_lim: float
    b_lim: float
    b_pa: float
    trigger: float | None
    curves: pd.DataFrame
    curves_with_rule: pd.DataFrame | None
    basis: Basis
    _fit: Fit
    _troubles: tuple[str, ...]

    @property
    def f_target(self) -> float:
        """The F_MSY that ICES would advise: `f_msy`, or `f_p05` if that is lower."""
        risk = (self.curves if self.curves_with_rule is None else self.curves_with_rule)["risk"]
        if risk.iloc[0] > 0.05:  # no rate is safe, so F_p05 is NaN
            return np.nan
        return float(np.fmin(self.f_msy, self.f_p05))

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts of the fit and of its curve, and why any value is missing or is capped."""
        return (*self._fit.doubts, *self._troubles)

    @property
    def table(self) -> pd.Series:
        """All the reference points, by name."""
        rates = ["f_msy", "f_msy_lower", "f_msy_upper", "f_p05", "f_target", "f_lim"]
        names = [*rates, "msy", "b_msy", "b_lim", "b_pa"]
        return pd.Series({name: getattr(self, name) for name in names}, name="estimate")

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        rule = "no trigger" if self.trigger is None else f"a trigger of {self.trigger:,.0f} t"
        title = f"Long-term reference points, with {rule}"
        return title, self.table.dropna().to_frame(), self.notes


def _curves(kept: Kept, rates: np.ndarray, b_lim: float) -> pd.DataFrame:
    """The table of `LongTerm.curves`."""
    low, median, high = np.quantile(kept.ssb, [0.05, 0.5, 0.95], axis=1)
    columns = {
        "landings": np.median(kept.landings, axis=1),
        "mean_landings": kept.landings.mean(axis=1),
        "catch": np.median(kept.catch, axis=1),
        "recruits": np.median(kept.recruits, axis=1),
        "ssb": median,
        "ssb_low": low,
        "ssb_high": high,
        "risk": (kept.ssb < b_lim).mean(axis=1),
    }
    return pd.DataFrame(columns, pd.Index(rates, name="fbar"))


def loess(x: np.ndarray, y: np.ndarray, at: np.ndarray, share: float = 0.2) -> np.ndarray:
    """A smooth line through (x, y), read off `at` other values of x.

    At each place, a parabola is fitted to the nearest `share` of the points, and to five at least.
    A point at the distance d counts by (1 - (d / D)³)³, where D is that of the farthest.
    """
    offset = x - at[:, None]
    neighbours = max(int(share * len(x)), 5)
    farthest = np.sort(np.abs(offset), axis=1)[:, [neighbours - 1]]
    scaled = offset / farthest
    weights = np.clip(1 - np.abs(scaled) ** 3, 0, None) ** 3
    powers = scaled[..., None] ** np.arange(3)
    weighted = (powers * weights[..., None]).mT
    coefficients = np.linalg.solve(weighted @ powers, weighted @ y[:, None])
    return coefficients[:, 0, 0]


def _msy_range(landings: pd.Series) -> tuple[float, float, float]:
    """F_MSY and the two ends of its range. Any that the rates tried do not enclose is NaN."""
    rates = landings.index.to_numpy()
    fine = np.linspace(rates[0], rates[-1], 1000)
    smooth = loess(rates, landings.to_numpy(), fine)
    good = fine[smooth >= PRETTY_GOOD * smooth.max()]
    if not smooth.max() > 0:
        return np.nan, np.nan, np.nan
    found = np.array([fine[smooth.argmax()], good[0], good[-1]])
    inside = (found > rates[0]) & (found < rates[-1])
    best, lower, upper = np.where(inside, found, np.nan).tolist()
    return best, lower, upper


def _crossing(risk: pd.Series, level: float) -> float:
    """The Fbar at which the risk first passes `level`, by a straight line between two rates."""
    above = np.flatnonzero(risk > level)
    if len(above) == 0 or above[0] == 0:
        return np.nan
    pair = risk.iloc[above[0] - 1 : above[0] + 1]
    return float(np.interp(level, pair.to_numpy(), pair.index.to_numpy()))


def _default_rates(life: Schedule, ages: tuple[int, int], at_b_lim: Curve) -> np.ndarray:
    """From 0 to half as much again as the Fbar at which the stock cannot replace itself."""

    def surplus(F: float) -> float:
        return float(at_b_lim.alpha * life.per_recruit(F)[1] - 1)

    highest = min(HIGHEST_FBAR, float(life.fbar(F_LIMIT, ages)))
    if surplus(0) > 0 > surplus(F_LIMIT):
        collapse = life.fbar(brentq(surplus, 0, F_LIMIT), ages)
        highest = min(highest, np.ceil(1.5 * collapse / 0.2) * 0.2)
    return np.linspace(0, highest, RATES).round(10)


def _checked_rates(rates: Sequence[float] | np.ndarray) -> np.ndarray:
    if np.ndim(rates) != 1 or len(rates) < 5:
        raise ValueError("rates: expected five or more values of Fbar, in rising order.")
    for rate in rates:
        check_number("rates", rate)
    if not (np.diff(rates) > 0).all():
        raise ValueError("rates: expected five or more values of Fbar, in rising order.")
    return np.asarray(rates, dtype=float)


def _recruitment(
    curve: AnyForm | Sequence[AnyForm] | Curve | None,
    at_b_lim: CurveFit,
    runs: int,
    rng: np.random.Generator,
) -> tuple[long_world.Recruitment, str, str]:
    """The runs' curves, those in words, and any warning about them."""
    B, R = at_b_lim.spawners, at_b_lim.recruits
    if curve is None:
        return long_world.one_curve(at_b_lim, runs), "a segmented curve that breaks at B_lim", ""
    if isinstance(curve, Curve):
        words = f"the {CURVE_NAMES[curve.form]} curve that was given"
        return long_world.one_curve(CurveFit(curve, B, R), runs), words, ""
    if isinstance(curve, str):
        found = fit_pairs(B, R, curve)
        return long_world.one_curve(found, runs), f"a {CURVE_NAMES[curve]} curve", found.note
    if not isinstance(curve, list | tuple) or len(curve) == 0:
        raise TypeError("curve: expected the name of a curve, a list of names, or a Curve.")
    for form in curve:
        check_choice("curve", form, ALL_FORMS)
    words = f"a {' or '.join(CURVE_NAMES[form] for form in curve)} curve, bootstrapped for each run"
    return long_world.bootstrapped_curves(B, R, curve, runs, rng), words, ""


def _why_missing(points: dict[str, float], risk: pd.Series) -> list[str]:
    """Notes on the reference points that could not be found, and on a cap of F_MSY."""
    notes = []
    missing = [name for name, value in points.items() if np.isnan(value)]
    if risk.iloc[0] > 0.05:
        notes.append(
            f"Even at an Fbar of {risk.index[0]:g}, the stock is below B_lim in {risk.iloc[0]:.0%} "
            "of years, so no rate is precautionary. Check B_lim and its units."
        )
    if missing:
        notes.append(
            f"Not found by simulation between an Fbar of {risk.index[0]:.2g} and "
            f"{risk.index[-1]:.2g}: {', '.join(missing)}."
        )
    if points["F_p05"] < points["F_MSY"]:
        notes.append(
            f"The simulated F_MSY ({points['F_MSY']:.3f}) is not precautionary, so ICES would cap "
            f"it at F_p05 ({points['F_p05']:.3f})."
        )
    return notes


def _snapshot(
    fit: Fit,
    mean_years: int | None,
    selectivity_years: tuple[int, int] | None,
    fbar_ages: tuple[int, int] | None,
) -> Snapshot:
    """The fit's snapshot, with ten years of biology and five of selectivity unless told."""
    years = fit.stock.years
    if mean_years is None:
        mean_years = min(BIOLOGY_YEARS, len(years))
    check_whole("mean_years", mean_years, 1)
    if selectivity_years is None:
        count = min(SELECTIVITY_YEARS, mean_years)
        selectivity_years = fit.snapshot(mean_years=count).basis.selectivity_years
    return fit.snapshot(selectivity_years, mean_years=mean_years, fbar_ages=fbar_ages)


def long_term(
    fit: Fit,
    b_lim: float,
    fbar_ages: tuple[int, int] | None = None,
    *,
    curve: AnyForm | Sequence[AnyForm] | Curve | None = None,
    recruit_years: tuple[int, int] | None = None,
    sigma_r: float | None = None,
    rho: float | Literal["estimate"] = 0.0,
    mean_years: int | None = None,
    selectivity_years: tuple[int, int] | None = None,
    vary_biology: bool = True,
    f_cv: float = 0.212,
    f_phi: float = 0.423,
    trigger: float | Literal["b_pa"] | None = None,
    ssb_sd: float = 0.2,
    rates: Sequence[float] | np.ndarray | None = None,
    runs: int = 500,
    years: int = 200,
    seed: int | None = None,
) -> LongTerm:
    """F_MSY with its range, F_p05, F_lim and B_pa, by fishing the stock for many `years`.

    Each Fbar in `rates` is tried on the same `runs`, whose last 50 years are pooled. In each year
    the biology is that of a past year, recruits scatter about a curve, and the fleet's Fbar misses
    the intended one. The curve is their median.

    Parameters
    ----------
    b_lim
        The spawning biomass, in tonnes, below which recruitment is judged to be impaired.
    fbar_ages
        As in `Fit.snapshot`.
    curve, recruit_years
        By default, a segmented curve that breaks at `b_lim`. Or name a curve to have it fitted
        freely, or pass a `Curve`. With a list of names, each run resamples the pairs and keeps the
        curve that fits best. The pairs are those of `recruit_years` (first, last), by default
        all the years of the catch at age.
    sigma_r, rho
        The log-scale spread of recruits, if not that of the residuals; and their serial
        correlation, a number or ``"estimate"``.
    mean_years, selectivity_years, vary_biology
        Weights, maturity and M are drawn from the last `mean_years` (ten). Selectivity and the
        landed fraction are drawn from `selectivity_years` (first, last), by default the last five
        of those. With ``vary_biology=False``, their means are used in every year.
    f_cv, f_phi
        The error in the advice. Fbar is multiplied by exp(e), where e = `f_phi` times last year's
        e, plus a normal value with the standard deviation `f_cv`.
    trigger
        Tonnes, or ``"b_pa"``. Below it the intended Fbar falls in proportion to the biomass. It
        bears on `f_p05`, and not on `f_msy`.
    ssb_sd
        The standard error of the last year's log biomass: B_pa = B_lim exp(1.645 `ssb_sd`).
    rates
        The values of Fbar to try. By default there are 41, from 0 to beyond the stock's collapse,
        and 41 closer ones if those are too far apart to place F_MSY.

    Examples
    --------
    >>> fit = yc.published.fit("cod2005/vpa/reference")
    >>> points = yc.long_term(fit, b_lim=15_000, fbar_ages=(4, 5), runs=50, seed=1)
    >>> round(points.b_pa, -2), points.f_msy < points.f_p05 < points.f_lim
    (20800.0, True)
    """
    if not isinstance(fit, Fit):
        raise TypeError(f"long_term takes a fit, not a {type(fit).__name__}.")
    check_number("b_lim", b_lim, above=True)
    check_number("f_cv", f_cv)
    check_number("f_phi", f_phi, 0, 0.99)
    check_number("ssb_sd", ssb_sd)
    check_choice("vary_biology", vary_biology, (True, False))
    check_whole("runs", runs, 1)
    check_whole("years", years, 2 * KEPT_YEARS)
    b_pa = float(b_lim * np.exp(Z_95 * ssb_sd))
    if isinstance(trigger, str):
        check_choice("trigger", trigger, ("b_pa",))
        trigger = b_pa
    if trigger is not None:
        check_number("trigger", trigger, above=True)
    if sigma_r is not None:
        check_number("sigma_r", sigma_r)
    if rho != "estimate":
        check_number("rho", rho, -0.99, 0.99)
    if not fit.converged:
        warnings.warn("This simulates a fit that did not converge.", ConvergenceWarning, 2)

    now = _snapshot(fit, mean_years, selectivity_years, fbar_ages)
    ages = now.basis.fbar_ages
    life = long_world.mean_schedule(now, fit.stock)
    if recruit_years is None:
        recruit_years = (fit.stock.years[0], now.year)
    recruit_years = check_span("recruit_years", recruit_years, years_of_recruits(now))
    at_b_lim = segmented_at(*pairs_of(now, recruit_years), b_lim)
    may_refine = rates is None
    rates = _default_rates(life, ages, at_b_lim.curve) if rates is None else _checked_rates(rates)

    # Every rate, with and without error or a rule, meets the same random numbers.
    rng = np.random.default_rng(seed)
    for_recruits, for_advice = rng.standard_normal((2, runs, years))
    schedules = [life] * years
    if vary_biology:
        schedules = long_world.drawn_schedules(now, years, runs, rng)

    def world_with(recruitment: long_world.Recruitment, cv: float) -> World:
        if sigma_r is not None:
            recruitment = recruitment._replace(sigma=np.full(runs, sigma_r))
        if rho != "estimate":
            recruitment = recruitment._replace(rho=np.full(runs, rho))
        return World(
            schedules=schedules,
            mean_schedule=life,
            fbar_ages=ages,
            lag=now.lag,
            first_recruits=at_b_lim.recruits.mean(),
            curves=recruitment.curves,
            recruitment_error=long_world.recruitment_errors(recruitment, for_recruits),
            advice_error=long_world.advice_errors(cv, f_phi, for_advice),
        )

    recruitment, curve_words, curve_note = _recruitment(curve, at_b_lim, runs, rng)
    world = world_with(recruitment, f_cv)
    curves = _curves(simulate(world, rates), rates, b_lim)
    f_msy, f_msy_lower, f_msy_upper = _msy_range(curves["landings"])
    if may_refine and f_msy < rates[-1] / 5:
        # The peak lies among the first few rates, where the smooth line would blur it.
        finer = np.linspace(0, 4 * f_msy, RATES)
        landings = _curves(simulate(world, finer), finer, b_lim)["landings"]
        closer = np.array(_msy_range(landings))
        coarse = f_msy, f_msy_lower, f_msy_upper
        f_msy, f_msy_lower, f_msy_upper = np.where(np.isnan(closer), coarse, closer).tolist()
    at_f_msy = pd.Series({"landings": np.nan, "ssb": np.nan})
    if np.isfinite(f_msy):
        alone = np.array([f_msy])
        at_f_msy = _curves(simulate(world, alone), alone, b_lim).iloc[0]

    with_rule = None if trigger is None else _curves(simulate(world, rates, trigger), rates, b_lim)
    risk = (curves if with_rule is None else with_rule)["risk"]
    f_p05 = _crossing(risk, 0.05)

    without_error = world_with(long_world.one_curve(at_b_lim, runs), 0.0)
    f_lim = _crossing(_curves(simulate(without_error, rates), rates, b_lim)["risk"], 0.5)

    points = {
        "F_MSY": f_msy,
        "the lower end of its range": f_msy_lower,
        "the upper end of its range": f_msy_upper,
        "F_p05": f_p05,
        "F_lim": f_lim,
    }
    troubles = filter(None, [curve_note, *now.notes, *_why_missing(points, risk)])
    recruits = f"Recruits scatter about {curve_words}, which is their median"
    recruits += f" (pairs of {span(recruit_years)})."
    return LongTerm(
        f_msy=f_msy,
        f_msy_lower=f_msy_lower,
        f_msy_upper=f_msy_upper,
        msy=float(at_f_msy["landings"]),
        b_msy=float(at_f_msy["ssb"]),
        f_p05=f_p05,
        f_lim=f_lim,
        b_lim=float(b_lim),
        b_pa=b_pa,
        trigger=trigger,
        curves=curves,
        curves_with_rule=with_rule,
        basis=replace(now.basis, recruits=recruits, supplied={}),
        _fit=fit,
        _troubles=tuple(troubles),
    )
