"""Cut a stock's tables and indices down to fewer years or ages."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from .index import Index

Table = TypeVar("Table", pd.DataFrame, pd.Series)


def unless_empty(table: Table) -> Table | None:
    return None if table.empty else table


def peeled(table: Table | None, year: int, last_catch: int) -> Table | None:
    """A table to `year`, or to the next if it has data for the year after `last_catch`.

    A row of gaps or zeros is no data.
    """
    if table is None:
        return None
    ahead = (table.loc[last_catch + 1 : last_catch + 1].to_numpy() > 0).any()
    return unless_empty(table.loc[: year + ahead])


def peeled_index(index: Index, year: int, last_catch: int) -> Index | None:
    """The same for an index, whose ages and total may end in different years."""
    at_age, total = (peeled(part, year, last_catch) for part in (index.at_age, index.total))
    if at_age is None and total is None:
        return None
    return replace(index, at_age=at_age, total=total).between(0, year + 1)


def ending_in(table: pd.DataFrame, age: int, last: pd.Series) -> pd.DataFrame:
    return pd.concat([table.loc[:, : age - 1], last.rename(age)], axis=1)


def pooled_mean(table: pd.DataFrame, age: int, counts: pd.DataFrame) -> pd.DataFrame:
    """A table with `age` and older averaged, each age counting by its fish in `counts`."""
    older = table.loc[:, age:]
    counts = counts.reindex(table.index, method="nearest").reindex(columns=older.columns).fillna(0)
    counts = counts.where(counts.sum(axis=1) > 0, 1.0, axis=0)  # no fish: a plain mean
    mean = (older * counts).mask(counts == 0, 0).sum(axis=1, skipna=False) / counts.sum(axis=1)
    # Rounding error must not lift a proportion above 1.
    return ending_in(table, age, mean.clip(upper=table.max(axis=1)))


def pooled_weights(table: pd.DataFrame, age: int, counts: pd.DataFrame) -> pd.DataFrame:
    """The same for weights, among which a 0 means that no fish was weighed."""
    weighed, total = (pooled_mean(x, age, counts) for x in (1.0 * (table != 0), table))
    return ending_in(table, age, total[age] / np.maximum(weighed[age], 1e-300))


def pooled_split(
    landed_fraction: pd.DataFrame,
    landings_weights: pd.DataFrame | None,
    discards_weights: pd.DataFrame | None,
    age: int,
    catch: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """The tables of landings and discards, pooled so that the numbers and tonnes of each stay."""
    # A year beyond the catch counts its ages by the nearest year's catch.
    caught = catch.reindex(landed_fraction.index, method="nearest").fillna(0)
    landed = (caught * landed_fraction).mask(caught == 0, 0)
    pooled = {"landed_fraction": pooled_mean(landed_fraction, age, catch)}
    if landings_weights is not None:
        pooled["landings_weights"] = _pooled_part(landings_weights, age, landed)
    if discards_weights is not None:
        pooled["discards_weights"] = _pooled_part(discards_weights, age, caught - landed)
    return pooled


def _pooled_part(weights: pd.DataFrame, age: int, counts: pd.DataFrame) -> pd.DataFrame:
    """Pooled weights of landings or of discards. Here NaN, like 0, means that none was weighed."""
    mean = pooled_weights(weights.fillna(0), age, counts)[age]
    counts = counts.reindex(weights.index, method="nearest")
    uncounted = counts.loc[:, age:].isna().any(axis=1)
    all_missing = weights.loc[:, age:].isna().all(axis=1)
    return ending_in(weights, age, mean.mask(uncounted | all_missing))


def pooled_index(index: Index, age: int, catch: pd.DataFrame) -> Index | None:
    """What is left of an index when the ages of the `catch` from `age` on become one."""
    I, plus_group, total, limits = index.at_age, index.plus_group, index.total, index.total_ages
    oldest, weights = catch.columns[-1], index.weights
    if weights is not None and weights.columns[-1] > age:
        weights = pooled_weights(weights, age, catch if I is None else I)
    if I is not None and I.columns[-1] >= age:
        plus_group = age in I.columns and (plus_group or I.columns[-1] >= oldest)
        I = ending_in(I, age, I.loc[:, age:].sum(axis=1, skipna=False))
        I = I if plus_group else unless_empty(I.drop(columns=age))
    if limits and limits[1] >= age:
        whole = limits[0] <= age and limits[1] >= oldest
        total, limits = (total, (limits[0], age)) if whole else (None, None)
    if I is None and total is None:
        return None
    return replace(
        index,
        at_age=I,
        total=total,
        total_ages=limits,
        plus_group=bool(plus_group),
        weights=weights,
    )
