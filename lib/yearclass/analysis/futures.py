"""The engine of a projection: many starting stocks and their luck, run forwards together."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..models.snapshot import Basis, Snapshot, with_rows
from ..stock.checks import check_choice, check_number
from ..theory.cohort import Values, survivors
from ..theory.fishing import aged, to_rate
from ..theory.msy import F_LIMIT
from ..theory.per_recruit import Schedule
from ..theory.recruitment import Curve

ByYear = float | Mapping[int, float]
Rule = Callable[[np.ndarray], np.ndarray]
Stackable = TypeVar("Stackable", Schedule, Curve)


class Futures(NamedTuple):
    """Where each run starts and the luck it will have. Arrays have the runs first."""

    years: pd.Index
    schedule: Schedule  # the means that hold wherever the stock gives nothing else
    schedules: list[Schedule]  # for each of the years
    numbers: np.ndarray  # NaN for recruits that are still to be drawn
    past_ssb: np.ndarray
    lag: int
    curve: Curve | None
    luck: np.ndarray  # by year: a multiplier of the curve or, with no curve, the recruits
    chosen: np.ndarray  # which snapshot each run starts from
    basis: Basis


def tonnes(N: np.ndarray, per_fish: np.ndarray) -> np.ndarray:
    """Thousands of fish at age times kilograms for each, summed over the ages."""
    return np.einsum("...a,...a", N, per_fish)


def _stacked(items: list[Stackable], chosen: np.ndarray, *shared: str) -> Stackable:
    """Many schedules or curves as one, with a row for each run where they differ."""
    parts = {f.name: getattr(items[0], f.name) for f in fields(items[0])}
    for name in parts.keys() - shared:
        each = np.array([getattr(item, name) for item in items])
        if (each != each[0]).any():
            parts[name] = each[chosen]
    return type(items[0])(**parts)


def _normal_series(rng: np.random.Generator, shape: tuple[int, int], rho: float) -> np.ndarray:
    """Standard normal values by run and year, each correlated with the year before."""
    z = rng.standard_normal(shape)
    for t in range(1, shape[1]) if rho else ():
        z[:, t] = rho * z[:, t - 1] + np.sqrt(1 - rho**2) * z[:, t]
    return z


def _between_observed(past: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """For each run, these quantiles of its past recruits, as in AGEPRO's recruitment model 14."""
    return np.array([np.quantile(own, wanted) for own, wanted in zip(past, quantiles, strict=True)])


def draw_futures(
    starts: list[Snapshot],
    years: int,
    runs: int,
    rng: np.random.Generator,
    curve_is_mean: bool = False,
    interpolate: bool = False,
) -> Futures:
    """Give each run a starting stock and its luck in recruitment.

    With no curve, recruits are past values or, to `interpolate`, any value between two of them.
    """
    chosen = rng.permutation(max(runs, len(starts)))[:runs] % len(starts)

    def each(name: str) -> np.ndarray:
        return np.array([getattr(now, name) for now in starts])[chosen]

    def luck(count: int) -> np.ndarray:
        if curve is None:
            past = each("recruitment")
            past = past[:, (past > 0).all(axis=0)]
            if interpolate:
                return _between_observed(past, rng.uniform(size=(runs, count)))
            return np.take_along_axis(past, rng.integers(past.shape[1], size=(runs, count)), axis=1)
        # Lognormal luck has a median of 1. About a mean, it must be lowered to average 1.
        sigma, z = each("sigma_r")[:, None], _normal_series(rng, (runs, count), first.rho)
        return np.exp(sigma * z - curve_is_mean * sigma**2 / 2)

    first, curves = starts[0], [now.curve for now in starts if now.curve]
    curve = _stacked(curves, chosen, "form") if curves else None
    life = _stacked([now.schedule for now in starts], chosen, "ages", "plus_group", "fishing")
    ahead, N, B = luck(years), each("numbers"), each("ssb")
    if first.log_covariance is not None:
        zero = np.zeros(N.shape[1])
        N *= np.exp(rng.multivariate_normal(zero, first.log_covariance, runs, method="eigh"))
    if first.unseen:
        N[:, 0] = np.nan
    for a in range(1, first.unseen):  # recruited already, but neither caught nor surveyed
        R = luck(1)[:, 0] * (curve(B[:, -min(a + first.lag, B.shape[1])]) if curve else 1)
        N[:, a] = survivors(R, life.natural_mortality[..., :a].sum(axis=-1))
    years_ahead = pd.Index(first.year + 1 + np.arange(years), name="year")
    schedules = [with_rows(life, first.coming.get(year, {})) for year in years_ahead]
    return Futures(years_ahead, life, schedules, N, B, first.lag, curve, ahead, chosen, first.basis)


def f_for_catch(life: Schedule, N: np.ndarray, catch: Values) -> np.ndarray:
    """The F that takes `catch` tonnes from each row of N; `F_LIMIT` where none does."""

    def taken(F: Values) -> np.ndarray:
        return tonnes(N, life.yield_per_fish(F))

    # A pulse on one fully selected age gives the first guess, which is exact for an ASPM.
    share = catch / np.maximum(taken(1e-12) * 1e12, 1e-300)
    F = np.minimum(to_rate(np.minimum(share, 1 - 1e-12)), F_LIMIT)
    low, high, before, gap_before = 0 * F, 0 * F + 2 * F_LIMIT, 0 * F, 0 * F - catch
    for _ in range(100):  # secants, or halving where one would leave the bracket
        gap = taken(F) - catch
        if (done := (np.abs(gap) <= 1e-9 * catch) | (F == F_LIMIT) & (gap < 0)).all():
            break
        low, high = np.where(gap < 0, F, low), np.where(gap < 0, high, F)
        with np.errstate(divide="ignore", invalid="ignore"):
            new = F - gap * (F - before) / (gap - gap_before)
        new = np.minimum(np.where((low < new) & (new < high), new, (low + high) / 2), F_LIMIT)
        before, gap_before, F = F, gap, np.where(done, F, new)
    return F


def recruit_and_fish(
    start: Futures, t: int, N: np.ndarray, B: list[np.ndarray], rate: Callable[[np.ndarray], Values]
) -> Values:
    """Fill in the recruits of year `t` that N lacks, and return that year's F."""
    life, curve, luck = start.schedules[t], start.curve, start.luck[:, t]
    wanted = np.isnan(N[:, 0])
    if curve is None or start.lag:
        N[wanted, 0] = (luck * (curve(B[-start.lag]) if curve else 1))[wanted]
        return rate(N)
    # With no lag, recruits depend on spawners, who may include them or be caught beside them.
    N[wanted, 0] = 0
    for step in range(200):
        F = rate(N)
        R = luck * curve(tonnes(N, life.spawning_per_fish(F)))
        if (np.abs(change := wanted * (R - N[:, 0])) <= 1e-9 * R).all():
            break
        N[:, 0] += change if step < 20 else change / 4  # a Ricker curve can overshoot
    return F


def _by_year(option: str, given: ByYear | Rule | None, years: pd.Index) -> dict[int, float]:
    if given is None or callable(given):
        return {}
    plan = dict(given) if isinstance(given, Mapping | pd.Series) else dict.fromkeys(years, given)
    for year, value in plan.items():
        check_choice(option, year, years)
        check_number(f"{option} in {year}", value)
    return plan


class Policy:
    """How to fish in each year: a catch where one is given, and otherwise a rate or a rule."""

    def __init__(self, f: ByYear | Rule | None, catch: ByYear | None, years: pd.Index) -> None:
        self.rule = f if callable(f) else None
        self.rates, self.catches = _by_year("f", f, years), _by_year("catch", catch, years)

    def f(self, year: int, last_ssb: np.ndarray) -> Values:
        """The F that is wanted in a year for which no catch is given."""
        if self.rule is None:
            if year not in self.rates:
                raise ValueError(f"f, catch: neither says how to fish in {year}.")
            return self.rates[year]
        F = np.broadcast_to(self.rule(last_ssb.copy()), len(last_ssb))
        if not np.all(F >= 0):
            raise ValueError(f"f: the rule gives a negative or missing F in {year}.")
        return F


class ChangeLimit(NamedTuple):
    """The most by which a quota may differ from the one before, and the catch to start from."""

    share: float
    last_catch: float

    def apply(self, quota: Values, before: Values) -> Values:
        return np.clip(quota, (1 - self.share) * before, (1 + self.share) * before)


def run(
    start: Futures, f: ByYear | Rule | None, catch: ByYear | None, limit: ChangeLimit | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Spawning biomass, catch and F, each as runs by years; and which runs fell short."""
    policy = Policy(f, catch, start.years)
    N = start.numbers.copy()
    B = [*start.past_ssb.T]
    short = np.zeros(len(N), dtype=bool)
    taken: Values = limit.last_catch if limit else np.nan
    record = []
    last_life, last_F = None, np.nan

    def rate(N: np.ndarray) -> Values:
        if year in policy.catches:
            return f_for_catch(life, N, policy.catches[year])
        if limit is None:
            return planned
        return f_for_catch(life, N, limit.apply(tonnes(N, life.yield_per_fish(planned)), taken))

    for t, year in enumerate(start.years):
        life = start.schedules[t]
        if year not in policy.catches:
            planned = policy.f(year, B[-1])
        F = recruit_and_fish(start, t, N, B, rate)
        if life is not last_life or not np.array_equal(F, last_F):  # else last year's will do
            spawning_per_fish = life.spawning_per_fish(F)
            yield_per_fish = life.yield_per_fish(F)
            survival = life.survival(F)
            last_life, last_F = life, F
        ssb = tonnes(N, spawning_per_fish)
        taken = tonnes(N, yield_per_fish)
        if year in policy.catches:
            wanted = policy.catches[year]
            too_much = taken < wanted * (1 - 1e-6)
            if too_much.mean() > 0.5:
                raise ValueError(
                    f"catch: in most runs the stock cannot supply {wanted:,.0f} t in {year}."
                )
            short |= too_much
        B.append(ssb)
        record.append((ssb, taken, np.broadcast_to(F, len(N))))
        N = aged(N * survival, life.plus_group, np.nan)
    return np.transpose(record, (1, 2, 0)), short
