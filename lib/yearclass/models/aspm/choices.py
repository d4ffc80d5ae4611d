"""Fill in the settings that were left open, and refuse those that do not suit the stock."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...stock import DataError, Stock
from ...stock.checks import check_choice, check_number
from .settings import AspmSettings
from .sources import Selectivity, Source

# With this many years of catches before the first ages, the starting state hardly matters.
LONG_HISTORY = 20
# An index that the recruitment residuals can follow exactly would get infinite weight.
SAMPLING_SD = 0.1


def counts_at_age(stock: Stock, settings: AspmSettings, name: str) -> pd.DataFrame | None:
    """A source's numbers in the model's years and ages, or None if it has none there."""
    table = stock.catch_numbers if name == "fishery" else stock.indices[name].at_age
    if table is None:
        return None
    oldest = settings.oldest_age
    table = table.loc[settings.first_year : stock.years[-1] + 1, stock.ages[0] :]
    table = table[table.sum(axis=1) > 0]  # a year with no fish has no proportions
    older = table.loc[:, oldest:].dropna(axis=1, how="all")
    table = table.loc[:, :oldest].copy()
    if stock.plus_group and older.shape[1]:
        table[oldest] = older.sum(axis=1, skipna=False)
    table = table[table.sum(axis=1) > 0].dropna(axis=1, how="all")
    return None if table.empty else table


def _selectivity(stock: Stock, counts: pd.DataFrame | None, given: Selectivity) -> Selectivity:
    if given.age is not None or given.shape in ("exponential", "fishery"):
        return given
    if counts is None:
        return replace(given, age=int(stock.ages[0]))
    ages = counts.columns
    if given.shape != "flat":
        return replace(given, age=int(ages[-1]))
    # Flat from the age by which nine fish in ten have been counted: older ones say little.
    share = counts.div(counts.sum(axis=1), axis=0).mean().cumsum()
    position = min(max(int(np.searchsorted(share, 0.9)), 2), len(ages) - 1)
    return replace(given, age=int(ages[position]))


def _source(stock: Stock, settings: AspmSettings, name: str, source: Source) -> Source:
    counts = counts_at_age(stock, settings, name)
    index = stock.indices.get(name)
    if index and index.total is not None and index.total_unit == "spawning_biomass":
        counts = None
    by_fishery = index is not None and index.kind == "fishery"
    given = source.selectivity or Selectivity("fishery" if by_fishery else "flat")
    selectivity = _selectivity(stock, counts, given)
    if selectivity.age is not None:
        youngest = stock.ages[0] + (selectivity.shape != "flat")
        check_number(
            f"{name}: selectivity age", selectivity.age, youngest, settings.oldest_age or 0
        )
    for year in selectivity.changes:
        check_number(f"{name}: changes", year, (settings.first_year or 0) + 1, stock.years[-1])
    if isinstance(selectivity.early, tuple) and len(selectivity.early) > len(stock.ages):
        raise ValueError(f"early: there are more values than the {len(stock.ages)} ages.")
    if counts is None or counts.shape[1] < 2:
        return source.replace(selectivity=selectivity, ages=None, age_weight=0.0)
    first, last = int(counts.columns[0]), int(counts.columns[-1])
    ages = source.ages or (first, last)
    if ages[0] < first or ages[1] > last:
        raise ValueError(f"{name}: ages={ages} go outside its data, ages {first}-{last}.")
    return source.replace(selectivity=selectivity, ages=ages)


def _usable(stock: Stock, settings: AspmSettings, name: str) -> bool:
    """Whether an index has two values to compare within the model's years and ages."""
    index, counts = stock.indices[name], counts_at_age(stock, settings, name)
    if index.total is not None:
        first, last = index.total_ages or (0, np.inf)
        inside = last >= stock.ages[0] and (stock.plus_group or first <= stock.ages[-1])
        return inside and (index.total.loc[settings.first_year : stock.years[-1] + 1] > 0).sum() > 1
    return counts is not None and len(counts) > 1


def _indices(stock: Stock, settings: AspmSettings) -> dict[str, Source]:
    given = settings.indices
    if given is None:
        # The ages in a catch rate are those of the catch, and must not be counted twice.
        given = {
            name: Source(sampling_sd=SAMPLING_SD, age_weight=float(index.kind == "survey"))
            for name, index in stock.indices.items()
            if index.in_use and _usable(stock, settings, name)
        }
    if "fishery" in given:
        raise DataError("indices: the ASPM keeps the name 'fishery' for the catch. Rename it.")
    for name, source in given.items():
        check_choice("indices", name, stock.indices)
        if source.in_use and not _usable(stock, settings, name):
            raise DataError(f"{name}: has fewer than two values in the model's years and ages.")
    if not any(source.index_weight for source in given.values()):
        raise DataError("The ASPM needs an index of abundance, with an index_weight above 0.")
    return {name: _source(stock, settings, name, source) for name, source in given.items()}


def _extent(stock: Stock, settings: AspmSettings) -> AspmSettings:
    """The years and ages of the model."""
    catches = stock.years if stock.total_catch is None else stock.total_catch.dropna().index
    earliest = int(min(*catches[:1], stock.years[0], stock.years[-1]))
    first_year = earliest if settings.first_year is None else settings.first_year
    check_number("first_year", first_year, earliest, stock.years[-1] - 2)
    older = stock.older_stock_weights
    oldest = settings.oldest_age or int((stock.ages if older is None else older.columns)[-1])
    check_number("oldest_age", oldest, stock.ages[-1], 100 if stock.plus_group else stock.ages[-1])
    if oldest - stock.ages[0] < 2:
        raise DataError("catch_numbers: the ASPM needs at least three ages.")
    # Recruits can come from this year's spawning only if that does not depend on them.
    same_year = not (
        stock.require("maturity")[:, 0].any() or stock.f_before_spawning.any(axis=None)
    )
    lag = max(int(stock.ages[0]), int(not same_year)) if settings.lag is None else settings.lag
    if lag == 0 and not same_year:
        raise ValueError("lag: 0 needs immature recruits and no fishing before spawning.")
    return settings.replace(first_year=first_year, oldest_age=oldest, lag=lag)


def complete(stock: Stock, settings: AspmSettings) -> AspmSettings:
    """The same settings with nothing left as None."""
    settings = _extent(stock, settings)
    settings = settings.replace(
        fishery=_source(stock, settings, "fishery", settings.fishery),
        indices=_indices(stock, settings),
    )
    aged = [counts_at_age(stock, settings, n) for n, s in settings.sources.items() if s.age_weight]
    first_aged = int(min((c.index[0] for c in aged if c is not None), default=stock.years[0]))
    unfished = first_aged - (settings.first_year or 0) >= LONG_HISTORY
    chosen = {
        "theta": 1.0 if unfished else "estimate",
        "phi": 0.0 if unfished else "estimate",
        # Every year class that has been counted at some age below the plus group.
        "first_residual": first_aged - (len(stock.ages) - 2),
    }
    settings = settings.replace(**{k: v for k, v in chosen.items() if getattr(settings, k) is None})
    earliest = (settings.first_year or 0) - ((settings.oldest_age or 0) - stock.ages[0])
    check_number("first_residual", settings.first_residual, earliest, stock.years[-1] + 1)
    return settings


def cut_to(stock: Stock, settings: AspmSettings) -> AspmSettings:
    """The settings, less the indices, years and ages that other data do not reach."""
    last, sources = int(stock.years[-1]), {}
    extent = _extent(stock, settings)
    for name, source in settings.sources.items():
        if name != "fishery" and not (name in stock.indices and _usable(stock, extent, name)):
            continue
        if form := source.selectivity:
            changes = tuple(year for year in form.changes if year <= last)
            source = source.replace(selectivity=replace(form, changes=changes))
        if source.ages and (counts := counts_at_age(stock, extent, name)) is not None:
            minus, plus = np.clip(source.ages, *counts.columns[[0, -1]]).tolist()
            source = source.replace(ages=(minus, plus) if minus < plus else None)
        sources[name] = source
    if settings.first_residual is not None:
        settings = settings.replace(first_residual=min(settings.first_residual, last + 1))
    fishery = sources.pop("fishery")
    return settings.replace(fishery=fishery, indices=None if settings.indices is None else sources)
