"""One year-by-age table, as people save it."""

import math
import re
import warnings
from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ..stock import DataError
from ..stock.checks import check_choice
from .cells import MISSING, Cell, Grid, SheetText, decimal_mark, text_grid, to_number
from .layout import AGE, ERROR, is_header, table_cells
from .lowestoft import is_table_file, kind_of, read_table_file
from .text import MAX_AGES, MAX_YEARS, as_path, opening
from .workbook import Workbook, is_workbook

_PLUS_WORD = re.compile(r"(?i)\+ ?gp|plus[ _-]?(group|gp)?|pg")
_DAMAGED_AGE = re.compile(r"(?i)(age)?.{0,2}[\d+]")
_SHORT_NAME = re.compile(r"[A-Za-z]{1,2}\d[\w.%]*")  # such as Q1 or F0.1


def read_table(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    ages: Literal["across", "down"] | None = None,
    column: str | None = None,
    missing: float | None = None,
) -> pd.DataFrame:
    """Read one table of years by ages from a text file, a Lowestoft file or an xlsx workbook.

    The encoding, delimiter, decimal mark and layout are worked out from the content. The other
    arguments are for files that leave one of them in doubt; the error then says which to give.
    A warning lists any rows or columns that are left out, such as totals.

    Parameters
    ----------
    path
        The file.
    sheet
        Which sheet, if a workbook has several.
    decimal
        The decimal mark.
    ages
        Whether ages run ``"across"`` the top or ``"down"`` the side.
    column
        Which column holds the values, if there is a row for each year and age.
    missing
        A number that stands for a missing value, such as -1.

    Returns
    -------
    DataFrame
        Integer years by integer ages, NaN where missing. ``attrs["plus_group"]`` says whether
        the last age had a ``+``. One row without a year is labelled ``"all"``, and `Stock`
        uses it for every year. A table without ages keeps the names of its columns.

    Examples
    --------
    >>> float(yc.read_table(yc.DATA / "cod2005" / "catch_numbers.csv").loc[1982, 2])
    1935.0
    """
    check_choice("decimal", decimal, (".", ",", None))
    check_choice("ages", ages, ("across", "down", None))
    path = as_path(path)
    lines = opening(path)
    if kind_of(lines) == "tuning" and re.fullmatch(r"\W*1\d\d\W*", lines[1]):
        raise DataError(f"{path}: is a Lowestoft tuning file. Use read_indices.")
    if is_table_file(lines):
        notes: list[str] = []
        table = read_table_file(path, notes).rename_axis(index="year", columns="age")
        table, place = table.mask(table == missing), str(path)
        table.attrs["plus_group"] = False
    else:
        grid = _sheet(path, sheet) if is_workbook(path) else text_grid(path, is_header)
        table, notes = parse_table(grid, decimal=decimal, ages=ages, column=column, missing=missing)
        place = grid.place
    if notes:
        warnings.warn(f"{place}: {' '.join(notes)}", stacklevel=2)
    return table


def _sheet(path: Path, sheet: str | None) -> Grid:
    book = Workbook(path)
    titles = [title for title in book.sheets if book.values_on(title)] or list(book.sheets)
    if sheet not in titles and (sheet is not None or len(titles) != 1):
        raise DataError(f"{path}: choose one of the sheets {titles} with sheet=.")
    return book.grid(sheet or titles[0])


def _is_damaged_age(heading: str, among_ages: bool) -> bool:
    if not among_ages and _SHORT_NAME.fullmatch(heading):
        return False
    lost = heading and heading.lower() in MISSING
    return bool(lost or _DAMAGED_AGE.match(heading) or ERROR.fullmatch(heading))


def _columns(
    grid: Grid, cells: list[Cell], keep: Collection[str], notes: list[str]
) -> tuple[dict[str, int | str], bool]:
    """The age or name that each heading stands for, and whether the last is a plus group."""
    headings: dict[str, int] = {}
    for number, _, heading, text in cells:
        if heading or text:
            headings.setdefault(heading, number)
    if len(headings) > MAX_AGES + 10:
        raise grid.error(cells[0][0], f"the table is beyond the limit of {MAX_AGES} ages")
    matches = {heading: match for heading in headings if (match := AGE.fullmatch(heading))}
    ages = {heading: int(match[1]) for heading, match in matches.items()}
    names: dict[str, str] = {}
    for heading, number in headings.items():
        if _PLUS_WORD.fullmatch(heading) and matches:
            ages[heading] = max(int(match[1]) for match in matches.values()) + 1
        elif heading not in ages and _is_damaged_age(heading, among_ages=bool(matches)):
            raise grid.error(number, f"the heading {heading[:40]!r} is not an age")
        elif heading.lower() in keep or (heading and not matches):
            names[heading] = heading.lower() if keep else heading
        elif heading not in ages:
            notes.append(f"The values headed {heading[:40]!r} are not used.")
    plus = [heading for heading in ages if heading not in matches or matches[heading][2]]
    for heading, age in ages.items():
        if age > MAX_AGES:
            raise grid.error(headings[heading], f"age {age} is beyond the limit of {MAX_AGES}")
        if heading in plus and age < max(ages.values()):
            raise grid.error(headings[heading], f"the plus group {heading} is not the oldest age")
    return {**dict(sorted(ages.items(), key=lambda pair: pair[1])), **names}, bool(plus)


def parse_table(
    grid: Grid,
    *,
    decimal: str | None = None,
    ages: str | None = None,
    column: str | None = None,
    missing: float | None = None,
    keep: Collection[str] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """The table in a grid, with any columns named in `keep`, and notes on what is left out."""
    notes: list[str] = []
    cells = table_cells(grid, ages, column, notes)
    columns, plus_group = _columns(grid, cells, keep, notes)
    cells = [cell for cell in cells if cell[2] in columns]
    if not cells:
        raise grid.error(grid.rows[0][0], "the table has no column of values")
    decimal = decimal or decimal_mark(grid, cells)
    found: dict[int | str, dict[int | str, float]] = {}
    for number, year, heading, text in cells:
        grid.refuse_unsaved(number, [text])
        value = np.nan if text.lower() in MISSING else to_number(text, decimal)
        where = f"year {year}, column {heading}"
        if value is None or math.isinf(value):
            raise grid.error(number, f"{text[:40]!r} is not a number ({where})")
        if value < 0 and value != missing:
            remedy = f"If it means 'missing', empty the cell or give read_table missing={value:g}"
            raise grid.error(number, f"{text} is negative ({where}). {remedy}")
        if columns[heading] in found.setdefault(year, {}):
            raise grid.error(number, f"{where} appears twice")
        if len(found) > MAX_YEARS:
            raise grid.error(number, f"the table is beyond the limit of {MAX_YEARS} years")
        found[year][columns[heading]] = np.nan if value == missing else value
    labels = pd.Index(dict.fromkeys(columns.values()))
    rows = [[row.get(label, np.nan) for label in labels] for row in found.values()]
    table = pd.DataFrame(rows, pd.Index(found, name="year"), labels).sort_index()
    table.columns.name = "age" if labels.dtype.kind == "i" else None
    table.attrs["plus_group"] = plus_group
    _check_order(grid, cells, [year for year in found if isinstance(year, int)])
    copies = (text.merged for *_, text in cells if isinstance(text, SheetText) and text.merged)
    if merged := ", ".join(dict.fromkeys(copies)):
        notes.append(f"The value of a merged range is taken for each of its cells: {merged}.")
    return table, notes


def _check_order(grid: Grid, cells: list[Cell], years: list[int]) -> None:
    """Years may be shuffled or have gaps. Both at once is the mark of a mistyped year."""
    if len(years) > 2 and max(years) - min(years) >= len(years):
        rising = np.diff(years) > 0
        for i in np.flatnonzero(rising != (rising.mean() >= 0.5)):
            number = next(cell[0] for cell in cells if cell[1] == years[i + 1])
            raise grid.error(number, f"year {years[i + 1]} comes after {years[i]}")
