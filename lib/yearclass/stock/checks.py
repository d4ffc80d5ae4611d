"""Checks on tables and settings, with errors that say where the trouble is."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

# The label of a table's only row, when that row serves for every year.
EVERY_YEAR = "all"


class DataError(ValueError):
    """Data that cannot be used. The message names the table or file, the place and the cause."""


def check_choice(option: str, value: object, choices: Collection[Any]) -> None:
    """Refuse a value that is not one of `choices`, and suggest the nearest."""
    if value not in list(choices):
        # Only a word can be misspelt: 0 is no slip for 20.
        words = [choice for choice in choices if isinstance(choice, str)]
        close = get_close_matches(str(value), words, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{option}: {value!r} is not one of {listed}.{hint}")


def check_number(
    option: str, value: object, low: float = 0, high: float = np.inf, *, above: bool = False
) -> None:
    """Refuse anything but a finite number from `low` (or `above` it) to `high`."""
    number = float(value) if isinstance(value, Real) else np.nan
    if not (np.isfinite(number) and low <= number <= high) or (above and number == low):
        limits = f"above {low:g}" if above else f"of at least {low:g}"
        limits += f" and at most {high:g}" if high < np.inf else ""
        raise ValueError(f"{option}: expected a number {limits}, not {value!r}.")


def check_whole(option: str, value: object, low: int = 0) -> None:
    """Refuse anything but a whole number from `low` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"{option}: expected a whole number from {low} up, not {value!r}.")


def check_span(option: str, span: Any, within: Iterable[int]) -> tuple[int, int]:
    """A (first, last) pair of years or ages as integers. Both must be among those `within`."""
    if np.shape(span) != (2,):
        raise ValueError(f"{option}: expected (first, last), not {span!r}.")
    allowed = [int(label) for label in within]
    first, last = span
    if first not in allowed or last not in allowed or first > last:
        raise ValueError(
            f"{option}: ({first!r}, {last!r}) is not a range within {allowed[0]}-{allowed[-1]}."
        )
    return int(first), int(last)


def whole_labels(name: str, what: str, labels: Iterable[Any], *, gaps: bool = False) -> pd.Index:
    """Years or ages as rising integers, with none skipped unless `gaps` allows it."""
    found: list[int] = []
    for label in labels:
        if not isinstance(label, Real) or not float(label).is_integer() or label < 0:
            raise DataError(f"{name}: the {what} {label!r} is not a whole number from 0 up.")
        this = int(float(label))
        if found and this <= found[-1]:
            cause = "appears twice" if this in found else f"comes after {found[-1]}"
            raise DataError(f"{name}: {what} {this} {cause}.")
        if found and this > found[-1] + 1 and not gaps:
            raise DataError(
                f"{name}: {what} {found[-1] + 1} is missing between {found[-1]} and {this}."
            )
        found.append(this)
    if not found:
        raise DataError(f"{name}: there are no {what}s.")
    return pd.Index(found, name=what)


def refuse_cells(name: str, table: pd.DataFrame, bad: Any, cause: str) -> None:
    """Raise a `DataError` naming the first cell where `bad` is true; `{}` stands for its value."""
    if len(cells := np.argwhere(np.asarray(bad))):
        row, column = cells[0]
        age = f", age {table.columns[column]}" if table.columns.name == "age" else ""
        more = f" ({len(cells)} such cells in all)" if len(cells) > 1 else ""
        said = cause.format(table.iat[row, column])
        raise DataError(f"{name}, year {table.index[row]}{age}: {said}{more}.")


def _checked_values(name: str, table: pd.DataFrame, highest: float) -> pd.DataFrame:
    if not all(pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes):
        numbers = table.apply(pd.to_numeric, errors="coerce")
        refuse_cells(name, table, numbers.isna() & table.notna(), "{!r} is not a number")
        table = numbers
    values = table.to_numpy(dtype=float, na_value=np.nan, copy=True)
    refuse_cells(name, table, np.isinf(values), "{} is not finite")
    refuse_cells(name, table, values < 0, "{:g} is negative")
    refuse_cells(name, table, values > highest, f"{{:g}} is above {highest:g}")
    return pd.DataFrame(values, table.index, table.columns)


def checked_table(
    name: str, table: pd.DataFrame, *, highest: float = np.inf, gaps: bool = False
) -> pd.DataFrame:
    """A float copy of a year-by-age table whose cells are NaN or between 0 and `highest`."""
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"{name}: expected a DataFrame of years by ages.")
    years = whole_labels(name, "year", table.index, gaps=gaps)
    ages = whole_labels(name, "age", table.columns, gaps=gaps)
    return _checked_values(name, table.set_axis(years).set_axis(ages, axis=1), highest)


def checked_series(name: str, series: pd.Series, *, gaps: bool = False) -> pd.Series:
    """A float copy of a series by year whose values are NaN or not negative."""
    if not isinstance(series, pd.Series):
        raise DataError(f"{name}: expected a Series by year.")
    years = whole_labels(name, "year", series.index, gaps=gaps)
    return _checked_values(name, series.set_axis(years).to_frame("value"), np.inf)["value"]
