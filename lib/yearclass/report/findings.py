"""What the fits say together, in the few sentences at the head of a report."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from ..stock import Stock
from ..stock.catch import tonnes_caught
from ..stock.printing import listed, span
from .advice import RECENT, TARGET, Advice
from .review import FAR, Review

AGREE = 1.25  # fits within this factor of one another agree
CONFLICT = 1.5  # targets that differ by more than this factor conflict


def spread(values: Iterable[float], form: str = "") -> str:
    """The lowest and the highest, such as "4,100 to 5,230", or the one value if they look alike.

    With no `form` they are tonnes, rounded to three figures.
    """
    values = list(values)
    ends = min(values), max(values)
    written = [format(end, form) if form else f"{float(f'{end:.3g}'):,.0f}" for end in ends]
    return " to ".join(dict.fromkeys(written))


def on_the_data(stock: Stock) -> Iterator[str]:
    """What is so wrong with the data that no number below should be read without it."""
    if not stock.indices:
        yield "The stock has no index of abundance, and every model needs one."
    if (stock.natural_mortality.loc[stock.years] == 0).all(axis=None):
        yield "Natural mortality is 0 at every age, so every biomass is too low. Check that table."


def on_the_fits(reviews: Mapping[str, Review], last_year: int) -> Iterator[str]:
    """Which fits can be used, their biomass, and what stands against them or was not tested."""
    for verdict in "do not use", "not fitted":
        names = [name for name, each in reviews.items() if each.verdict == verdict]
        if names:
            yield f"{verdict.capitalize()}: {', '.join(names)}."
    usable = {name: each for name, each in reviews.items() if each.usable}
    if not usable:
        yield "No fit can be used."
        return

    tonnes = spread(each.last_ssb for each in usable.values())
    alone = " With one fit there is no second opinion." if len(usable) == 1 else ""
    yield f"Spawning biomass in {last_year} is {tonnes} t by {listed(usable)}.{alone}"
    adjusted = [
        f"{name} (rho {each.rho:.2f}, from {spread([each.fit.ssb.iloc[-1]])} t)"
        for name, each in usable.items()
        if each.fit and each.adjusted
    ]
    if adjusted:
        yield (
            "That and the advice are adjusted for a major retrospective pattern, by dividing by "
            f"1 + rho, in {listed(adjusted)}."
        )
    wary = [name for name, each in usable.items() if each.doubts]
    if wary:
        yield f"Read the doubts about {listed(wary)} before using that."
    unpeeled = [name for name, each in usable.items() if np.isnan(each.rho)]
    if unpeeled:
        yield f"Not tested for a retrospective pattern, which could be large: {listed(unpeeled)}."


def on_agreement(reviews: Mapping[str, Review], years: pd.Index) -> Iterator[str]:
    """How far apart the usable fits are, before any adjustment."""
    usable = {name: each for name, each in reviews.items() if each.usable}
    ssb = pd.DataFrame({name: each.fit.ssb for name, each in usable.items() if each.fit}, years)
    ssb = ssb[(ssb > 0).all(axis=1)]
    if ssb.shape[1] < 2 or ssb.empty:
        return
    fits = "Unadjusted, these fits" if any(r.adjusted for r in usable.values()) else "These fits"
    gap = ssb.max(axis=1) / ssb.min(axis=1)
    if gap.max() < AGREE:
        yield f"{fits} agree to within {gap.max() - 1:.0%} in every year."
        return
    far = (gap > FAR).sum()
    often = f", and by over {FAR} in {far} of {len(gap)} years" if far else ""
    year = gap.idxmax()
    yield (
        f"{fits} {'disagree' if gap.iloc[-1] > FAR else 'differ'} by a factor of "
        f"{gap.iloc[-1]:.1f} in {gap.index[-1]}{often}. The gap is widest in {year}, when "
        f"{ssb.loc[year].idxmax()} has {gap[year]:.1f} times the biomass of "
        f"{ssb.loc[year].idxmin()}."
    )


def on_the_limit(advice: Mapping[str, Advice], b_lim: float | None) -> Iterator[str]:
    """The fits by which the last spawning biomass is at or below B_lim, or its stand-in."""
    low = [
        name
        for name, each in advice.items()
        if each.points["SSB (t)"] <= each.forecast.b_lim  # type: ignore[operator]
    ]
    if low:
        limit = f"B_lim ({b_lim:,.0f} t)" if b_lim else "the lowest on record"
        yield (
            f"Spawning biomass is at or below {limit} by {listed(low)}. A stock so low needs less "
            "fishing than its usual target, or none. See each option's chance of being below B_lim."
        )


def on_recruits(advice: Mapping[str, Advice]) -> Iterator[str]:
    """Which years give each fit's recruits, if they are not the same for all."""
    by_years: dict[tuple[int, int], list[str]] = {}
    for name, each in advice.items():
        by_years.setdefault(each.forecast_settings["recruit_years"], []).append(name)
    if len(by_years) > 1:
        parts = [f"{span(years)} for {listed(names)}" for years, names in by_years.items()]
        yield (
            f"The fits take their recruits from different years ({'; '.join(parts)}), which widens "
            "these ranges. The setting recruit_years makes them the same."
        )


def _headline_option(advice: Mapping[str, Advice]) -> tuple[str, str]:
    """The row of the options that the headline goes by, and its name in a sentence."""
    has_target = any(TARGET in each.options.index for each in advice.values())
    return (TARGET, "the target F") if has_target else ("F40%", "F40%")


def on_the_catch(advice: Mapping[str, Advice], stock: Stock) -> Iterator[str]:
    """Last year's F against the target, the catch at the target, and what that assumes."""
    if not advice:
        yield "No catch is suggested. The doubts about each model say why."
        return
    row, target = _headline_option(advice)
    reached = {name: each for name, each in advice.items() if each.options.catch[row] >= 0}
    if not reached:
        yield f"No catch is suggested, because no fit can be fished at {target}."
        return

    last = int(stock.years[-1])
    forecasts = [each.forecast for each in reached.values()]
    basis = forecasts[0].basis
    yield (
        f"Fbar, the mean F of ages {span(basis.fbar_ages)}, was "
        f"{spread((each.status_quo for each in forecasts), '.2f')} in {last}. At {target} it "
        f"would be {spread((each.options.fbar[row] for each in reached.values()), '.2f')}."
    )

    status = [each.points["SSB / B40%"] for each in reached.values() if "B40% (t)" in each.points]
    if status:
        yield f"Spawning biomass was {spread(status, '.2f')} times B40%, where F40% would hold it."

    catches = [each.options.catch[row] for each in reached.values()]
    caught = tonnes_caught(stock)
    before = f"The catch of {last} has gaps, and is not known"
    if caught[last] >= 0:
        before = f"The catch of {last} was {spread([caught[last]])} t"
    between = [each.intermediate for each in forecasts]
    yield (
        f"Fishing at {target} would take {spread(catches)} t in {last + 2}. {before}. This "
        f"assumes {spread(each['catch'] for each in between)} t in {last + 1}, at an Fbar of "
        f"{spread((each['fbar'] for each in between), '.2f')}, and the mean weights of "
        f"{span(basis.catch_weight_years)}."
    )
    assumed = np.array([each["catch"] for each in between])
    if (assumed > FAR * caught[last]).any() or (assumed < caught[last] / FAR).any():
        yield (
            f"The catch assumed for {last + 1} is far from that of {last}. If you know that year's "
            "quota, give it as the setting intermediate_catch."
        )
    lately = caught.iloc[-RECENT:]
    if max(catches) > 1.01 * lately.max():
        yield (
            f"No catch since {lately.index[0]} has been above {spread([lately.max()])} t. Go "
            "beyond that only by small steps."
        )
    elif max(catches) > FAR * caught[last]:
        yield (
            f"The highest catch advised is over twice that of {last}. Raise a catch only by small "
            "steps."
        )


def _unsafe(fbar: float, advice: Advice) -> bool:
    return fbar > advice.points.get("Fbar at F_p05", np.inf)


def on_conflicts(advice: Mapping[str, Advice]) -> Iterator[str]:
    """Where the headline's target is far from another target, or above the precautionary limit."""
    row, target = _headline_option(advice)
    rivals = {"F_MSY": "Fbar at MSY", "F40%": "Fbar at F40%", "F_p05": "Fbar at F_p05"}
    for rival, point in rivals.items():
        above, below = [], []
        for name, each in advice.items():
            ours, theirs = each.options.fbar[row], each.points.get(point, np.nan)
            pair = f"{name} (Fbar {ours:.2f} against {theirs:.2f})"
            is_limit = rival == "F_p05"
            if ours > theirs * (1 if is_limit else CONFLICT):
                above.append(pair)
            elif ours < theirs / CONFLICT and not is_limit and not _unsafe(theirs, each):
                below.append(pair)
        if above:
            yield f"The targets conflict: {target} is above {rival} by {listed(above)}."
        if below:
            yield f"The targets conflict: {target} is below {rival} by {listed(below)}."
