"""What a state-space fit says of itself."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...stock import Stock
from ...stock.printing import span
from .equations import TIE_SD
from .inputs import Problem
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


def simplifying(parameters: pd.DataFrame) -> pd.Series:
    """Which parameters, when pushed to their limit, leave what other models take for granted.

    Exact cohorts and a fixed selectivity are worth a word, but are no reason to distrust a fit.
    """
    names, value = parameters.index, parameters["estimate"]
    return names.str.startswith("sd survival") & (value < 1) | (names == "correlation") & (
        value > 0
    )


def parameter_doubts(parameters: pd.DataFrame) -> Iterator[str]:
    """A sentence for each parameter that is at a bound, and one for those that are left open."""
    for name, value in parameters.query("status == 'at bound'")["estimate"].items():
        if name == "correlation":
            meaning = "selectivity never changes" if value > 0 else "neighbouring ages see-saw"
            yield (
                f"The correlation of the steps in F went to {value:.0f}: {meaning}. If that is not "
                "credible, hold it with fixed={'correlation': 0.9} and compare."
            )
        elif value > 1:
            yield f"'{name}' went to its upper bound. Check those data for wrong units or codes."
        else:
            meaning = next(text for stem, text in AT_ZERO.items() if str(name).startswith(stem))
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


def left_out(stock: Stock, problem: Problem, indices: list[str]) -> Iterator[str]:
    """The data that the fit did not use."""
    zeros = sum(int(np.sum(np.equal(series.observed, 0))) for series in problem.series)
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
