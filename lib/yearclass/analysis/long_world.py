"""What `long_term` draws by chance: each year's biology, selectivity, recruits and error."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..models.snapshot import Snapshot
from ..stock import Stock
from ..theory.per_recruit import Schedule
from ..theory.recruitment import AnyForm, Curve
from .long_run import Recruiting
from .stock_recruit import CurveFit, fit_pairs

WITH_SELECTIVITY = ("selectivity", "landed_fraction")  # these two come from the same past year
WIDEST_RESIDUAL = 3  # standard deviations; EqSim's recruitment.trim


class Recruitment(NamedTuple):
    """The curves of the runs, and for each run the spread and serial correlation about its own."""

    curves: list[Recruiting]
    sigma: np.ndarray
    rho: np.ndarray


def _spread(found: CurveFit) -> float:
    """The standard deviation of the log residuals, by maximum likelihood as in EqSim."""
    return float(np.sqrt(found.ss / len(found.recruits)))


def _correlation(found: CurveFit) -> float:
    """The correlation of each log residual with the next; 0 if the curve fits exactly."""
    residuals = found.residuals
    if min(residuals[:-1].std(), residuals[1:].std()) < 1e-9:
        return 0.0
    return float(np.corrcoef(residuals[:-1], residuals[1:])[0, 1])


def one_curve(found: CurveFit, runs: int) -> Recruitment:
    """The same curve for every run."""
    curves = [Recruiting(slice(None), found.curve)]
    return Recruitment(curves, np.full(runs, _spread(found)), np.full(runs, _correlation(found)))


def bootstrapped_curves(
    B: np.ndarray, R: np.ndarray, forms: Sequence[AnyForm], runs: int, rng: np.random.Generator
) -> Recruitment:
    """For each run, resample the pairs, and keep whichever of the `forms` fits them best."""
    fits = []
    for _ in range(runs):
        sample = rng.integers(len(B), size=len(B))
        rivals = [fit_pairs(B[sample], R[sample], form) for form in forms]
        fits.append(min(rivals, key=lambda found: found.ss))

    curves = []
    for form in dict.fromkeys(forms):
        chosen = np.flatnonzero([found.curve.form == form for found in fits])
        alpha = np.array([fits[run].curve.alpha for run in chosen])
        beta = np.array([fits[run].curve.beta for run in chosen])
        curves.append(Recruiting(chosen, Curve(form, alpha, beta)))
    sigma = np.array([_spread(found) for found in fits])
    # A resample has lost the order of the years, so the correlation is that of the real pairs.
    rho = np.array([_correlation(CurveFit(found.curve, B, R)) for found in fits])
    return Recruitment(curves, sigma, rho)


def _correlated(shocks: np.ndarray, rho: float | np.ndarray) -> np.ndarray:
    """The series e[t] = rho e[t - 1] + shocks[t], by run and year. It starts at full spread."""
    series = shocks.copy()
    series[:, 0] /= np.sqrt(1 - rho**2)
    for year in range(1, series.shape[1]):
        series[:, year] += rho * series[:, year - 1]
    return series


def recruitment_errors(recruitment: Recruitment, normal: np.ndarray) -> np.ndarray:
    """Multipliers of the curve with a median of 1, from standard `normal` values [run, year]."""
    rho = recruitment.rho.clip(-0.99, 0.99)
    standard = _correlated(normal * np.sqrt(1 - rho**2)[:, None], rho)
    return np.exp(recruitment.sigma[:, None] * standard.clip(-WIDEST_RESIDUAL, WIDEST_RESIDUAL))


def advice_errors(cv: float, phi: float, normal: np.ndarray) -> np.ndarray:
    """Multipliers of the intended Fbar. `cv` is the spread of what is new in each year's error."""
    return np.exp(_correlated(cv * normal, phi))


def _mean_over_fbar_ages(now: Snapshot, table: np.ndarray) -> np.ndarray:
    first, last = np.subtract(now.basis.fbar_ages, now.schedule.ages[0])
    return table[:, first : last + 1].mean(axis=1)


def _past_years(now: Snapshot) -> dict[str, np.ndarray]:
    """By table, the past years to draw from. A gap, or a weight of 0, takes that age's mean."""
    tables = {}
    for name, rows in now.yearly.items():
        known = rows > 0 if name in ("catch_weights", "spawning_weights") else ~np.isnan(rows)
        tables[name] = np.where(known, rows, getattr(now.schedule, name))

    # A year without fishing has no selectivity. The others are each scaled to a peak of 1.
    fished = _mean_over_fbar_ages(now, tables["selectivity"]) > 0
    for name in tables.keys() & WITH_SELECTIVITY:
        tables[name] = tables[name][fished]
    tables["selectivity"] /= tables["selectivity"].max(axis=1, keepdims=True)
    return tables


def drawn_schedules(
    now: Snapshot, years: int, runs: int, rng: np.random.Generator
) -> list[Schedule]:
    """For each year and run, the biology of one past year and the selectivity of another."""
    tables = _past_years(now)
    schedules = []
    for _ in range(years):
        biology_year = rng.integers(len(tables["maturity"]), size=runs)
        selectivity_year = rng.integers(len(tables["selectivity"]), size=runs)
        drawn = {}
        for name, rows in tables.items():
            chosen = selectivity_year if name in WITH_SELECTIVITY else biology_year
            drawn[name] = np.asfortranarray(rows[chosen])
        schedules.append(now.schedule.replace(**drawn))
    return schedules


def mean_schedule(now: Snapshot, stock: Stock) -> Schedule:
    """The schedule of a world that does not vary.

    It averages as EqSim does, which is not quite as a forecast does. Each year's selectivity is
    scaled to an Fbar of 1 beforehand, and the landed fraction is all the fish landed in those years
    over all those caught.
    """
    yearly = _past_years(now)["selectivity"]
    mean = (yearly / _mean_over_fbar_ages(now, yearly)[:, None]).mean(axis=0)
    life = now.schedule.replace(selectivity=mean / mean.max())
    if stock.landed_fraction is None:
        return life
    first, last = now.basis.selectivity_years
    fraction = stock.landed_fraction.loc[first:last]
    caught = stock.catch_numbers.loc[first:last].where(fraction.notna())
    pooled: pd.Series = (caught * fraction).sum() / caught.sum()
    at_all_ages = pooled.reindex(life.ages, method="ffill").to_numpy()
    return life.replace(
        landed_fraction=np.where(np.isnan(at_all_ages), life.landed_fraction, at_all_ages)
    )
