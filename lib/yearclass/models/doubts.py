"""The signs by which an analyst distrusts a fit, whatever the model.

Each yields sentences that give the evidence and what to try. The limits are rules of thumb, and
docs/report.md counts how often they are crossed.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..stock import Stock
from ..stock.catch import sum_of_products, tonnes_caught
from ..theory.fishing import to_proportion
from ..theory.msy import msy

if TYPE_CHECKING:
    from .fit import Fit

LEAST_F = 0.01
MOST_TAKEN = 0.85
BETTER_FIT = 0.8  # a rival's sum of squares, as a share of the fit's
OTHER_STOCK = 1.5  # the factor by which a rival's biomass must differ to matter
WIDE = 1.5
VAGUE = 15  # the top of a 95% interval over its bottom
RECENT_YEARS = 3
MISSED_LAST_CATCH = 1.5  # the factor by which a fit may miss the last year's catch
MISSED_ANY_CATCH = 2
MOST_MSY = 5  # times the largest catch


class Grave(str):
    """A doubt that is reason enough not to base advice on the fit."""


def _listed(factors: Mapping[str, float] | pd.Series) -> str:
    return ", ".join(f"{x:.2g} for {name}" for name, x in factors.items())


def better_rival(fit: "Fit", rivals: Iterable[tuple[str, Mapping[str, float]]]) -> Iterator[str]:
    """Another assumption that suits the indices much better, and gives another stock."""
    weight, r = fit.residuals.weight, fit.residuals.residual
    for assumption, change in rivals:
        rival = fit.refit(None, **change)
        share = weight @ rival.residuals.residual**2 / (weight @ r**2)
        # Few data can improve by a fifth through luck: ask for a likelihood ratio of e^5 too.
        if not (rival.converged and share < min(BETTER_FIT, np.exp(-10 / (weight > 0).sum()))):
            continue
        ratio = (rival.ssb / fit.ssb)[fit.ssb > 0]
        typical = max(ratio.quantile([0.25, 0.75]), key=lambda x: abs(np.log(x)))
        if np.abs(np.log([typical, ratio.iloc[-1]])).max() > np.log(OTHER_STOCK):
            call = ", ".join(f"{name}={value:.2g}" for name, value in change.items())
            yield Grave(
                f"The indices contradict {assumption}. With the setting {call}, their sum of "
                f"squares falls by {1 - share:.0%}, and spawning biomass is multiplied by "
                f"{ratio.iloc[-1]:.2g} in {ratio.index[-1]} ({ratio.min():.2g} to "
                f"{ratio.max():.2g} over all years). Try "
                "a range of values, and a model that estimates selectivity at the oldest ages."
            )


def extreme_f(fit: "Fit") -> Iterator[str]:
    """Fishing that takes next to nothing in ordinary years, or nearly everything in the last."""
    stock, last = fit.stock, fit.stock.years[-1]
    F, caught = fit.fishing_mortality.loc[stock.years], stock.catch_numbers.sum(axis=1)
    top = F.max(axis=1)[caught > caught.median() / 4]
    if (top < LEAST_F).sum() >= 3:
        yield Grave(
            f"F is below {LEAST_F} at every age in {(top < LEAST_F).sum()} years of ordinary catch "
            f"({top.min():.1g} in {top.idxmin()}). So light a catch cannot measure the stock, "
            "which may be many times too large. Try a higher F at the oldest ages, or another "
            "model."
        )
    taken = to_proportion(F.loc[last])
    emptied = taken.index[taken > MOST_TAKEN].intersection(stock.ages)
    # A few stray fish of one age can have any F.
    if len(emptied) > 2 or stock.catch_numbers.loc[last, emptied].sum() > caught[last] / 10:
        yield Grave(
            f"F in {last} is {F.loc[last].max():.1f} at age {taken.idxmax()}, which takes "
            f"{taken.max():.0%} of those fish. Few fisheries can, so the stock may be too small. "
            f"Check that year's catch and indices.{fit._other_remedy}"
        )


def wide_residuals(fit: "Fit", relative: bool) -> Iterator[str]:
    """Data missed by far more than their weights allow or, if those are `relative`, than usual."""
    rows = fit.residuals.query("weight > 0")
    squares = rows.weight * rows.residual**2
    remedy = "Look for a pattern in the residuals, and give less weight to what is only noise."
    if not relative:
        spread = squares.groupby(rows["index"]).mean() ** 0.5
        if each := _listed(spread[spread > WIDE]):
            yield f"Residuals spread more widely than the fit assumes, by factors: {each}. {remedy}"
    elif (sd := (squares.sum() / rows.weight.sum()) ** 0.5) > WIDE:
        yield f"The fit misses a typical index value by a factor of {np.exp(sd):.0f}. {remedy}"


def missed_lately(fit: "Fit") -> Iterator[str]:
    """Indices whose last years lie far to one side of the fit."""
    gaps, rows = {}, fit.residuals.query("weight > 0")
    for name, own in rows[rows["index"].isin(fit.indices_used)].groupby("index", sort=False):
        if (own.age == "total").any():  # the other rows may be proportions, which have no level
            own = own[own.age == "total"]
        yearly = (own.weight * own.residual).groupby(own.year).sum()
        yearly /= own.weight.groupby(own.year).sum()
        late, early = yearly.iloc[-RECENT_YEARS:], yearly.iloc[:-RECENT_YEARS]
        if len(early) < 5 or late.index[-1] < fit.stock.years[-1] - 1:
            continue
        if abs(late.mean()) > max(np.log(2), 3 * early.std() / np.sqrt(RECENT_YEARS)):
            gaps[name] = np.exp(late.mean())
    if gaps:
        all_agree = len(gaps) == len(fit.indices_used) and len({x > 1 for x in gaps.values()}) == 1
        yield (Grave if all_agree else str)(
            f"The fit misses the last {RECENT_YEARS} years of an index: observed over fitted is "
            f"{_listed(gaps)}. Other data outweigh it, or catchability has changed. Look for "
            f"a retrospective pattern, and leave out each index in turn.{fit._other_remedy}"
        )


def no_recent_index(fit: "Fit") -> Iterator[str]:
    """Last years that no index has measured."""
    rows = fit.residuals.query("weight > 0")
    latest = rows.year[rows["index"].isin(fit.indices_used)].max()
    if latest < fit.stock.years[-1]:
        yield (
            f"No index measures the stock after {latest}, so the later estimates rest on the catch "
            "and on the model's assumptions. They may be further out than their interval says."
        )


def missed_catch(fit: "Fit") -> Iterator[str]:
    """A fit that takes far more or fewer fish than were reported."""
    if fit.stock.catch_weights.isna().all(axis=None):  # then compare numbers
        fit = replace(fit, stock=fit.stock.replace(catch_weights=1.0, total_catch=None))
    # A model may follow the reported tonnes or the catch at age. Take whichever is nearer.
    fitted = fit.fitted_catch
    to_total = fitted / tonnes_caught(fit.stock)
    to_ages = fitted / sum_of_products(fit.stock)
    ratio = to_total.mask(np.log(to_ages).abs() < np.log(to_total).abs(), to_ages)
    ratio = ratio.drop([*getattr(fit.settings, "catch_factor_years", ())])  # missed on purpose
    factor = np.exp(np.log(ratio[np.isfinite(ratio) & (ratio > 0)]).abs())

    limit = np.where(factor.index == fit.stock.years[-1], MISSED_LAST_CATCH, MISSED_ANY_CATCH)
    missed = ratio[factor.index[factor > limit]]
    if len(missed):
        others = f" It misses {len(missed) - 1} earlier years too." if len(missed) > 1 else ""
        last_is_far_out = factor.get(fit.stock.years[-1], 1) > MISSED_ANY_CATCH
        yield (Grave if last_is_far_out else str)(
            f"The fit misses the catch: in {missed.index[-1]} it takes {missed.iloc[-1]:.2g} times "
            f"what was reported.{others} Check that catch. If it is right, the model takes the "
            "catch at age for noisier than it is."
        )


def vague_size(fit: "Fit") -> Iterator[str]:
    """An interval too wide to advise on."""
    _, low, high = fit.ssb_interval().loc[last := fit.stock.years[-1]]
    if high > VAGUE * low:
        yield Grave(
            f"The size of the stock is hardly known: the 95% interval for spawning biomass in "
            f"{last} runs from {low:,.0f} to {high:,.0f} t. Estimate fewer parameters, or add an "
            "index of the older fish."
        )


def vast_msy(tonnes: float, stock: Stock) -> Iterator[str]:
    """A yield that the fishery has never come near."""
    if tonnes > MOST_MSY * (most := tonnes_caught(stock).max()) > 0:
        yield (
            f"MSY is {tonnes / most:,.0f} times the largest catch ({most:,.0f} t), so the curve is "
            "being read far beyond its data. Use a target that needs no curve, such as F40%."
        )


def own_msy(fit: "Fit") -> Iterator[str]:
    """The same for a model that estimates its own curve."""
    if (now := fit.snapshot()).curve is not None:
        yield from vast_msy(msy(now.schedule, now.curve).msy, fit.stock)


def weightless_spawners(stock: Stock) -> Iterator[str]:
    """Mature fish that add nothing to the spawning biomass."""
    name = "stock_weights" if stock.spawning_weights is None else "spawning_weights"
    weights, mature = (t.loc[stock.years] for t in (getattr(stock, name), stock.maturity))
    if len(cells := np.argwhere((weights == 0) & (mature > 0))):
        y, a = cells[-1]
        yield (
            f"In {name}, mature fish weigh 0 in year {stock.years[y]}, age {stock.ages[a]} "
            f"({len(cells)} such cells in all), so spawning biomass is too low there. Advice "
            "uses the weights above 0. Fill in the rest of the table."
        )
