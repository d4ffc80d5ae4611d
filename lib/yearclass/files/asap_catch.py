"""The removals of an ASAP file. Its ages are only proportions: the tonnes set the scale."""

from itertools import compress

import numpy as np
import pandas as pd

from .fleets import mean_weight, summed
from .text import Lines


def years_where(where: pd.Series) -> str:
    years = where.index[where]
    return str(years[0]) if len(years) == 1 else f"{len(years)} years from {years[0]}"


def _unit(factor: pd.Series, given: pd.DataFrame) -> float:
    """What turns a table into thousands, if its complete years show that it counts fish."""
    known = factor.dropna()
    sums = given.loc[known.index].sum(axis=1)
    if not (np.allclose(sums, 1, rtol=0.02) or np.allclose(sums, 100, rtol=0.02)):
        for unit in 1e-3, 1, 1e3:
            if known.between(unit / 2, unit * 2).all():
                return unit
    return np.nan


def _scaled(
    what: str, given: pd.DataFrame, tonnes: pd.Series, W: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """Thousands of fish, in the given proportions, that weigh the given tonnes."""
    products = (given * W).mask(given == 0, 0).sum(axis=1, skipna=False)
    factor = tonnes.where(tonnes > 0) / products.where(products > 0)
    aged = given.sum(axis=1) > 0
    unscaled, unit = aged & factor.isna() & (tonnes != 0), _unit(factor, given)
    if (abs(factor - 1) > 0.005).any():
        span = " to ".join(dict.fromkeys(f"{x:,.4g}" for x in (factor.min(), factor.max())))
        notes.append(f"The ages of {what} are scaled to its tonnes, by {span}.")
    remarks = {
        "has ages but 0 tonnes in {}, and adds nothing there": aged & (tonnes == 0),
        "cannot be scaled in {}, for a missing value or weight. Its numbers there are "
        + ("missing" if np.isnan(unit) else "taken as they stand"): unscaled,
        f"has tonnes but no ages in {{}}, at most {tonnes[~aged].max():g} t. The numbers there "
        "are missing, or fall short of the total catch": ~aged & (tonnes > 0),
    }
    notes += [
        f"{what.capitalize()} {s.format(years_where(y))}." for s, y in remarks.items() if y.any()
    ]
    numbers = given.mul(factor.mask(unscaled, unit).where(aged, 1), axis=0)
    numbers.loc[tonnes == 0] = 0.0
    numbers.loc[tonnes.isna() & ~aged] = np.nan
    return numbers


def _discard_fleets(names: list[str]) -> list[str]:
    """The fleets whose "catch" is discards, in a file that names them as COMMLAND and COMMDISC."""
    landing = [name for name in names if "land" in name.lower()]
    discarding = [name for name in names if "disc" in name.lower()]
    if not landing or set(landing) & set(discarding):
        return []  # such names as "trawl, with discards" do not tell the two apart
    return discarding


def _split(
    numbers: list[pd.DataFrame], weights: list[pd.DataFrame], is_landed: list[bool]
) -> dict[str, pd.DataFrame]:
    """The tables of landings and discards, if any fish is discarded."""
    is_discarded = [not landed for landed in is_landed]
    landings = list(compress(numbers, is_landed))
    discards = list(compress(numbers, is_discarded))
    if not landings or not any((fish > 0).any(axis=None) for fish in discards):
        return {}
    landed = sum(landings)
    return {
        "landed_fraction": landed / (landed + sum(discards)),
        "landings_weights": mean_weight(landings, list(compress(weights, is_landed))),
        "discards_weights": mean_weight(discards, list(compress(weights, is_discarded))),
    }


def read_removals(
    file: Lines, weights: list[pd.DataFrame], selected: list[range], fleet_names: list[str]
) -> dict[str, pd.DataFrame | pd.Series]:
    """Every fleet's catch and dead discards together, and their split, as parts of a `Stock`.

    `weights` has the catch's and then the discards' for each fleet, and then those of the whole
    catch. `selected` has the ages that each fleet takes.
    """
    years, ages = weights[0].index, weights[0].columns
    numbers: list[pd.DataFrame] = []
    own_weights, totals, names, is_landed = [], [], [], []
    discard_fleets = _discard_fleets(fleet_names)
    for j, kind in enumerate(("catch", "discards")):
        for i, taken in enumerate(selected):
            what = f"fleet {i + 1}'s {kind}"
            table = file.table(years, range(1, len(ages) + 2), what)
            if numbers and not (table > 0).any(axis=None):
                continue  # a table that is only there to fill its place
            given = table[ages].fillna({age: 0 for age in ages if age not in taken})
            totals.append(table.iloc[:, -1])
            own_weights.append(weights[2 * i + j])
            numbers.append(_scaled(what, given, totals[-1], own_weights[-1], file.notes))
            names.append(what)
            is_landed.append(kind == "catch" and fleet_names[i] not in discard_fleets)
    for _ in selected:
        file.table(years, ages, "the proportions released")  # the discards are dead already
    if len(names) > 1:
        file.notes.append(f"The catch is the sum of {', '.join(names)}.")
    C, W = summed(numbers, own_weights)
    tonnes = pd.concat(totals, axis=1).sum(axis=1, skipna=False)
    C.loc[(C == 0).all(axis=1) & (tonnes > 0)] = np.nan
    split = _split(numbers, own_weights, is_landed)
    if split:
        file.notes.append("A fleet's catch is taken for landings, and its discards as dead.")
    if split and discard_fleets:
        file.notes.append(
            f"By their names, these fleets land nothing: {', '.join(discard_fleets)}."
        )
    W = W.where(C > 0, weights[2 * len(selected)])
    return {"catch_numbers": C, "catch_weights": W, "total_catch": tonnes, **split}
