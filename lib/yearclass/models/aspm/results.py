"""What is worked out from the end of a search: errors, doubts and a snapshot."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...stock import Stock
from ...theory.fishing import to_rate
from ...theory.recruitment import Curve
from ..future import Estimates, Future, MeanYears, Recipe
from ..snapshot import Snapshot
from .arrays import Outcome
from .inputs import Problem
from .parameters import to_natural
from .search import GRADIENT_LIMIT, Found
from .settings import AspmSettings

UNDETERMINED = 3.0  # a standard error this large, on a log scale, spans five powers of ten
SHORTFALL_LIMIT = 0.05
MAGNIFIED = 1e5  # a change in K that grows by more than this leaves too few digits to search with
MEANINGS = {
    "K": "the unfished spawning biomass",
    "h": "the steepness of the stock-recruit curve",
    "theta": "the first spawning biomass, as a share of the unfished",
    "phi": "the proportion caught each year before the first",
}


def shortfall(problem: Problem, found: Found) -> np.ndarray:
    """The fraction of each year's catch that was not taken."""
    data, taken = problem.inputs, np.nan_to_num(found.report.outcome.population.Y)
    missed = 1 - np.divide(taken, data.Y, out=np.ones(len(taken)), where=np.asarray(data.landed))
    return np.where(missed > 1e-9, missed, 0.0)


def covariance(problem: Problem, found: Found) -> np.ndarray:
    """The inverse of the tilted Hessian. Parameters fixed or at a bound count as known."""
    inside = np.setdiff1d(np.flatnonzero(problem.parameters["estimated"]), found.at_bound)
    block, whole = np.ix_(inside, inside), np.zeros_like(found.report.hessian)
    if not np.isfinite(found.gradient):
        return whole + np.nan
    # On a cliff the curvature in K dwarfs the rest, so each is first brought to the same size.
    size = np.sqrt(np.maximum(np.diag(found.report.hessian)[inside], 1))
    curvature, directions = np.linalg.eigh(found.report.hessian[block] / np.outer(size, size))
    # A direction with no curvature gets a vast variance, not an error or a negative one.
    whole[block] = directions / np.maximum(curvature, 1e-12) @ directions.T / np.outer(size, size)
    return whole


def parameter_covariance(problem: Problem, found: Found) -> np.ndarray:
    """That of the parameters themselves, on their working scale."""
    moves = np.eye(len(found.v))
    moves[0] += found.report.tilt
    return moves @ covariance(problem, found) @ moves.T


def estimates(problem: Problem, found: Found, converged: bool) -> pd.DataFrame:
    """The table of `AspmFit.parameters`."""
    table = problem.parameters
    v, sd = (
        found.v[: len(table)],
        np.sqrt(np.diag(parameter_covariance(problem, found)))[: len(table)],
    )
    status = np.where(table["estimated"], "estimated", "fixed").astype(object)
    status[(sd > UNDETERMINED) & converged] = "not determined"
    status[found.at_bound] = "at bound"
    sd = np.where((status == "estimated") & converged, sd, np.nan)
    estimate, low, high = (to_natural(table, v + z * sd if z else v) for z in (0, -1.96, 1.96))
    se = sd * np.where(table["log"], estimate, 1)
    columns = {"estimate": estimate, "se": se, "low": low, "high": high, "status": status}
    return pd.DataFrame(columns, table.index)


def _why_stalled(problem: Problem, found: Found) -> str:
    with np.errstate(all="ignore"):
        growth = np.abs(found.report.B_slopes[:, 0] / found.report.outcome.population.B)
    growth = np.nan_to_num(growth[: np.flatnonzero(problem.inputs.landed)[-1] + 1])
    if growth.max() < MAGNIFIED:
        return "Try other starts (jitter), fix h or M, or estimate selectivity at fewer ages."
    later = problem.years[np.argmax(growth > 3 * growth.max() / MAGNIFIED)]
    return (
        f"Heavy fishing makes the forward run unstable: by {problem.years[np.argmax(growth)]} a "
        f"change in K has grown {growth.max():.0e} times. Fit only the years since {later} "
        f"(the report's setting since, or stock.since({later})), or use a VPA, in which heavy "
        "fishing makes errors fade."
    )


def trouble(problem: Problem, found: Found) -> str:
    """Why the end of a search is not an answer; empty if it is one."""
    missed = shortfall(problem, found)
    if missed.max() > SHORTFALL_LIMIT:
        i = int(np.argmax(missed > SHORTFALL_LIMIT))
        return (
            f"The stock cannot supply the catch of {problem.years[i]}: {missed[i]:.0%} of it is "
            "not there. Check that catch and its units, and estimate or raise K, h or theta."
        )
    if (found.report.score.indices.sigma[problem.inputs.observed.I.any(axis=1)] < 1e-3).any():
        return "An index is fitted exactly, so its weight is unbounded. Give it a sampling_sd."
    if not np.isfinite(found.gradient):
        return f"The search stopped where the stock dies out. {_why_stalled(problem, found)}"
    if not found.gradient < GRADIENT_LIMIT:
        return (
            f"The search stopped after {found.steps} steps with a gradient of {found.gradient:.2g}."
            f" {_why_stalled(problem, found)}"
        )
    if 0 in found.at_bound:
        return (
            "K is at a bound, so the data do not fix the size of the stock. "
            "Try flat selectivity from a younger age, or fix h or theta."
        )
    return ""


def doubts(problem: Problem, found: Found, table: pd.DataFrame) -> Iterator[str]:
    """What to be wary of in a fit, whose parameters are in `table`."""
    for status, meaning in (
        (
            "at bound",
            "The data did not choose that value. Hold it at a few values and compare.",
        ),
        ("not determined", "The data allow almost any value."),
    ):
        if len(names := table.index[table["status"] == status]):
            said = [f"{name} ({MEANINGS[name]})" if name in MEANINGS else name for name in names]
            yield f"{status.capitalize()}: {', '.join(said)}. {meaning}"
    if (missed := shortfall(problem, found)).max() > 1e-4:
        year = problem.years[missed.argmax()]
        yield f"Catch penalty active: {missed.max():.2%} of the catch of {year} is not taken."
    data, zeta = problem.inputs, found.report.outcome.parameters.zeta
    size = pd.Series(np.abs(zeta / data.sigma_R), problem.years[-1] - np.arange(len(zeta))[::-1])
    size = size[data.has_residual > 0]
    if size.max() > 5:  # vast year classes are how the model supplies an impossible catch
        yield (
            f"Extreme: the recruits of {size.idxmax()} are {size.max():.0f} standard deviations "
            "from the curve. Check the catches of that year class."
        )
    if (spread := (size**2).mean() ** 0.5) > 1.5:
        yield (
            f"Recruitment varies {spread:.1f} times as widely as the model allows. Allow more (the "
            "setting sigma_r), and try weighing the age data by Francis's method (francis)."
        )
    yield from problem.doubts


def future(
    stock: Stock,
    settings: AspmSettings,
    mean_years: MeanYears,
    selectivity_years: tuple[int, int] | None,
    fbar_ages: tuple[int, int] | None,
) -> Future:
    """The assumptions of advice. The papers' recipe for an ASPM is part of its settings."""
    paper = Recipe(settings.recent_years, settings.catch_weight_years, selectivity=1)
    return Future(stock, mean_years, selectivity_years, fbar_ages, paper, settings.oldest_age)


def snapshot(
    future: Future, settings: AspmSettings, problem: Problem, outcome: Outcome
) -> Snapshot:
    """The snapshot of one outcome, which is the best fit's or a posterior draw's."""
    p = outcome.parameters
    history = outcome.population
    end = future.last_year + 1 - problem.years[0]  # the row of the year after the last catch
    catch_years = slice(end - len(future.stock.years), end)
    estimates = Estimates(
        numbers=np.asarray(history.N[end]),
        fishing_mortality=to_rate(np.asarray(history.taken[catch_years])),
        selectivity=np.asarray(p.s[problem.inputs.fishery_curve[catch_years]]),
        natural_mortality=np.asarray(p.M[catch_years]),
        ssb=np.asarray(history.B[:end]),
        recruitment=np.asarray(history.N[:end, 0]),
        fishing="proportion",
        unseen=1,  # next year's recruits have no residual
    )
    return replace(
        future.snapshot(estimates),
        lag=problem.form.lag,
        curve=Curve(settings.curve, float(outcome.alpha), float(outcome.beta), float(p.gamma)),
        sigma_r=settings.sigma_r_in(future.last_year),
        rho=settings.rho,
    )
