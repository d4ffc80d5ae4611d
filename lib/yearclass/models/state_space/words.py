"""What a state-space fit says of itself."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...stock import Stock
from ...stock.printing import listed, span
from .equations import TIE_SD
from .inputs import Problem, closed_years, unrecorded_ages
from .search import Found

# What it means when each kind of SD goes to zero.
AT_ZERO = {
    "sd recruitment": "recruitment is taken to be constant",
    "sd survival": "cohorts are taken to follow the cohort equation exactly",
    "sd F": "F is taken to be constant",
    "sd catch": "these catches are taken to be exact, as in a VPA",
    "sd index": "this index is taken to be exact, and the stock follows its every wiggle",
}
SIMPLER = (
    "Try fewer parameters (more ages in each of the _groups, a younger plus group, fewer indices), "
    "or hold an SD with fixed={'sd survival': 0.1}."
)


def message(names: pd.Index, found: Found) -> str:
    """Whether the search converged and, if not, why and what to try."""
    if found.converged:
        return f"Converged, with no slope above {max(found.gradient, 1e-6):.0e}."
    if np.isnan(found.mode.objective):
        return (
            "Did not converge: the inner search found no most likely N and F, so there are no "
            "estimates. Either the data leave some of them open (an age that is hardly ever caught "
            "or surveyed) or they contradict an SD that is held. Try a younger plus group, more "
            "ages in each of the f_groups, or larger values for the SDs in fixed."
        )
    slopes = np.abs(found.mode.gradient) * (found.covariance.diagonal() > 0)
    cause = f"the objective still has a slope of {slopes.max():.2g} in '{names[slopes.argmax()]}'"
    if found.least_curvature < 0:
        cause = "the search ended where the objective curves downwards"
    if found.failures:
        cause += f", and the inner search for N and F failed at {found.failures} points on the way"
    return f"Did not converge: {cause}. {SIMPLER}"


def simplifying(problem: Problem, parameters: pd.DataFrame) -> pd.Series:
    """Which parameters, when pushed to their limit, leave what other models take for granted.

    Exact cohorts and a fixed selectivity are worth a word, but are no reason to distrust a fit.
    """
    value = parameters["estimate"]
    exact_cohorts = (value < 1) & (problem.kinds == "sd survival")
    fixed_selectivity = (value > 0) & problem.is_correlation
    return exact_cohorts | fixed_selectivity


def parameter_doubts(problem: Problem, parameters: pd.DataFrame) -> Iterator[str]:
    """A sentence for each parameter that is at a bound, and one for those that are left open."""
    kinds = dict(zip(problem.names, problem.kinds, strict=True))
    for name, value in parameters.query("status == 'at bound'")["estimate"].items():
        if kinds[name] == "correlation":
            meaning = "selectivity never changes" if value > 0 else "neighbouring ages see-saw"
            yield (
                f"The correlation of the steps in F went to {value:.0f}: {meaning}. If that is not "
                "credible, hold it with fixed={'correlation': 0.9} and compare."
            )
        elif value > 1:
            yield f"'{name}' went to its upper bound. Check those data for wrong units or codes."
        else:
            meaning = AT_ZERO[kinds[name]]
            yield (
                f"'{name}' went to zero: {meaning}. The data cannot tell this error from the "
                "others, and the intervals leave it out. Share it between more ages, or hold it "
                f"with fixed={{{name!r}: 0.1}} and compare."
            )
    if len(open_ := parameters.query("status == 'not determined'")):
        yield f"The data hardly determine {', '.join(map(repr, open_.index))}. {SIMPLER}"


def tied_cohorts(stock: Stock, problem: Problem) -> Iterator[str]:
    """A sentence for each cohort whose size had to be assumed."""
    for age in stock.ages[1:][problem.data.tied[0]]:
        yield (
            f"The fish aged {age} in {problem.years[0]} are never caught or surveyed on their own, "
            f"and the search failed. Their log number was then given a prior about that at age "
            f"{age - 1}, with an SD of {TIE_SD:g}. To avoid it, start later with stock.since or "
            "use a younger plus group."
        )


def unknown_catches(stock: Stock, problem: Problem) -> Iterator[str]:
    """A sentence for each age or year whose catch the table leaves open to two readings."""
    is_fished = dict(zip(stock.ages, problem.model.f_group.sum(axis=1) > 0, strict=True))
    for age in unrecorded_ages(stock):
        assumed = "that of the age below" if is_fished[age] else "0"
        yield (
            f"In catch_numbers, age {age} is missing in every year, so its F is taken to be "
            f"{assumed}. Fill in its catch, with 0 if none was caught."
        )
    C = stock.catch_numbers.drop(closed_years(stock))
    zeros_and_gaps = (C[stock.ages[(C > 0).any()]] == 0).any(axis=1) & ~(C > 0).any(axis=1)
    for year in C.index[zeros_and_gaps]:
        yield (
            f"In catch_numbers, year {year} has only zeros and gaps, and the fit goes on fishing "
            "through it. If the fishery was closed, write 0 at every age."
        )
    if stock.total_catch is not None:
        tonnes = stock.total_catch.reindex(closed_years(stock))
        for year, reported in tonnes[tonnes > 0].items():
            yield (
                f"In catch_numbers, year {year} is 0 at every age, so its F is 0, but total_catch "
                f"has {reported:,.6g} t. If that catch was not aged, write gaps in place of zeros."
            )


def closure(stock: Stock) -> Iterator[str]:
    """A sentence that names the years with no fishing, if there are any."""
    years = [str(year) for year in closed_years(stock)]
    if years:
        yield f"Nothing was caught in {listed(years)}, so F is 0 there."


def left_out(stock: Stock, problem: Problem, indices: list[str]) -> Iterator[str]:
    """The data that the fit did not use."""
    zeros = int(np.sum(stock.catch_numbers.drop(closed_years(stock)).to_numpy() == 0))
    for series in problem.series:
        if series.name is not None:
            zeros += int(np.sum(np.equal(series.observed, 0)))
    if zeros:
        yield f"{zeros} zero{'s' * (zeros > 1)}, for want of a log"
    for name, index in stock.indices.items():
        if name not in indices:
            yield name
            continue
        if len(index.years.difference(problem.years)):
            yield f"{name} outside {problem.years[0]}-{problem.years[-1]}"
        if index.at_age is not None:
            outside = index.at_age.columns.difference(stock.ages)
            pooled = stock.plus_group and stock.ages[-1] in index.at_age
            yield from (f"{name} at age {a}" for a in outside if a < stock.ages[0] or not pooled)


def scaled_catch(years: tuple[int, ...]) -> Iterator[str]:
    """A note for the advice of a fit that estimates a factor on the catch of these `years`."""
    if years:
        yield (
            f"The fit takes the catch reported for {span((min(years), max(years)))} to be out by "
            "an estimated factor. Catches in its advice are all the fish removed, reported or not."
        )
