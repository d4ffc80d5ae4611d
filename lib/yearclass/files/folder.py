"""The book's own layout, as a folder of CSV files or one workbook. See data/README.md."""

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..stock import DataError, Index, Stock
from ..stock.checks import check_choice
from ..stock.stock import OLDER_TABLES, SPLIT_TABLES, TABLES
from .cells import Grid, HeaderTest, text_grid, to_number
from .layout import is_header
from .table import parse_table
from .text import blame, find_inside
from .workbook import Workbook

# Format 2 adds the last two of INDEX_COLUMNS, and format 3 the SPLIT_TABLES.
FORMATS = (1, 2, 3)
STOCKS = ("cod2000", "cod2005", "flounder2010")
NUMBERS_UNITS = {"thousands": 1, "fish": 1e-3, "millions": 1e3}
WEIGHT_UNITS = {"kg": 1, "g": 1e-3, "tonnes": 1e3}
# The tables that one number may stand for.
NUMBER_ITEMS = (*TABLES, *SPLIT_TABLES)
TABLE_ITEMS = ("catch_numbers", *NUMBER_ITEMS, "total_catch", *OLDER_TABLES)
ITEMS = ("format", "name", "numbers_unit", "weight_unit", "plus_group", "note", *TABLE_ITEMS)
INDEX_COLUMNS = (
    *("name", "file", "kind", "start", "end", "total_unit"),
    *("total_first_age", "total_last_age", "total_file", "source"),
    *("weights_file", "in_use"),
)
_YES_OR_NO = {"yes": True, "no": False, "true": True, "false": False}
# Text that a spreadsheet would run as a formula. In a CSV file it follows an apostrophe.
FORMULA = re.compile(r"'*[=+\-@]")

_PACKAGE = Path(__file__).resolve().parent.parent
# An installed wheel carries the data inside the package; a checkout has it at the top.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent.parent / "data"


def load(name: str) -> Stock:
    """One of the book's stocks: ``"cod2000"``, ``"cod2005"`` or ``"flounder2010"``.

    Examples
    --------
    >>> yc.load("cod2005").ages.tolist()
    [1, 2, 3, 4, 5, 6, 7]
    """
    check_choice("stock", name, STOCKS)
    return read_layout(DATA / name)


class _Source:
    """The files of a folder, or the sheets of a workbook, and which of them have been read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.book = None if path.is_dir() else Workbook(path)
        files = (file.name for file in path.glob("*.[cC][sS][vV]"))
        self.unread = set(files if self.book is None else self.book.sheets)
        self.notes: list[str] = []

    def grid(self, name: str, test: HeaderTest) -> Grid | None:
        if self.book is None:
            file = find_inside(self.path, name) or find_inside(self.path, f"{name}.csv")
            self.unread.discard(file.name if file else "")
            return text_grid(file, test) if file else None
        for title in self.book.sheets:
            if title.strip().lower().removesuffix(".csv") == name.lower().removesuffix(".csv"):
                self.unread.discard(title)
                return self.book.grid(title)
        return None

    def records(self, name: str, columns: tuple[str, ...]) -> list[tuple[str, dict[str, str]]]:
        """Each row of a list such as stock.csv: where it is, and its cells by heading."""

        def test(cells: list[str], below: list[list[str]]) -> bool:
            return set(columns[:2]) <= {cell.lower() for cell in cells}

        if (grid := self.grid(name, test)) is None:
            return []
        if (start := grid.header(test)) is None:
            raise grid.error(1, f"found no header with the columns {columns[0]} and {columns[1]}")
        (top, header), *rows = grid.rows[start:]
        header = [heading.lower() for heading in header]
        for heading in filter(None, header):
            with blame(grid.at(top)):
                check_choice("column", heading, columns)
        records = []
        for number, cells in rows:
            grid.refuse_unsaved(number, cells)
            if any(cells[len(header) :]):
                raise grid.error(number, "there are more cells than headings")
            if self.book is None:
                cells = [c.removeprefix("'") if FORMULA.match(c) else c for c in cells]
            row = dict.fromkeys(columns, "") | dict(zip(header, cells, strict=False))
            records.append((grid.at(number), row))
        return records

    def table(self, place: str, name: str, keep: tuple[str, ...] = ()) -> pd.DataFrame:
        if (grid := self.grid(name, is_header)) is None:
            raise DataError(f"{place}: there is no table {name!r} inside {self.path}.")
        table, notes = parse_table(grid, keep=keep)
        self.notes += [f"{name}: {note}" for note in notes]
        return table


def _number(text: str) -> float | None:
    number = to_number(text.replace(",", "."), ".")
    return number if number is not None and math.isfinite(number) else None


def _index(source: _Source, place: str, row: dict[str, str], to_kg: float) -> Index:
    table = source.table(place, row["file"], keep=("total",))
    totals = source.table(place, row["total_file"], keep=("total",)) if row["total_file"] else table
    weights = source.table(place, row["weights_file"]) * to_kg if row["weights_file"] else None
    ages = [age for age in table.columns if isinstance(age, int)]
    with blame(place):
        if not ages and "total" not in totals:
            raise DataError(f"{row['file']} has neither ages nor a column named total.")
        limits = ("total_first_age", "total_last_age")
        wanted = ("start", "end", *limits) if any(map(row.get, limits)) else ("start", "end")
        numbers = [number for column in wanted if (number := _number(row[column])) is not None]
        if len(numbers) < len(wanted):
            raise DataError(
                f"{next(c for c in wanted if _number(row[c]) is None)} must be a number."
            )
        if not all(age.is_integer() for age in numbers[2:]):
            raise DataError("total_first_age and total_last_age must be whole numbers.")
        check_choice("in_use", in_use := row["in_use"].lower() or "yes", _YES_OR_NO)
        words: dict[str, Any] = {key: row[key] for key in ("kind", "total_unit") if row[key]}
        return Index(
            table[ages] if ages else None,
            totals.get("total"),
            timing=(numbers[0], numbers[1]),
            plus_group=table.attrs["plus_group"],
            total_ages=(int(numbers[2]), int(numbers[3])) if numbers[2:] else None,
            source=row["source"],
            weights=weights,
            in_use=_YES_OR_NO[in_use],
            **words,
        )


def _item(
    source: _Source, place: str, item: str, value: str
) -> pd.DataFrame | pd.Series | float | str | None:
    """The table, number or word that one row of stock.csv gives."""
    if item in NUMBER_ITEMS and _number(value) is not None:
        return _number(value)
    if item in TABLE_ITEMS:
        table = source.table(place, value, keep=("tonnes",) if item == "total_catch" else ())
        if item == "total_catch" and "tonnes" not in table:
            raise DataError(f"{place}: {value} needs a column named tonnes.")
        return table["tonnes"] if item == "total_catch" else table
    choices = {"numbers_unit": NUMBERS_UNITS, "weight_unit": WEIGHT_UNITS}
    with blame(place):
        if item == "format" and _number(value) not in FORMATS:
            raise DataError(f"format {value} is not known. A later yearclass may read it.")
        if item in (*choices, "plus_group"):
            check_choice(item, value := value.lower(), choices.get(item, ("yes", "no")))
    return value


def read_layout(path: Path) -> Stock:
    """A stock from a folder with a stock.csv, or from a workbook with a sheet named stock."""
    source = _Source(path)
    parts: dict[str, Any] = {}
    sources, indices = {}, {}
    for place, row in source.records("stock.csv", ("item", "value", "source")):
        item = row["item"].lower()
        with blame(place):
            check_choice("item", item, ITEMS)
        if item in parts:
            raise DataError(f"{place}: {item} is given twice.")
        if item == "note":
            source.notes.append(row["value"])
        elif row["value"]:
            parts[item] = _item(source, place, item, row["value"])
        if row["source"]:
            sources[item] = row["source"]
    if not (parts.pop("format", None) and "catch_numbers" in parts):
        raise DataError(
            f"{path}: needs a stock.csv, or a sheet named stock, that gives format and "
            "catch_numbers. write_stock makes one to copy; read_table reads a single table."
        )
    to_kg = WEIGHT_UNITS[parts.pop("weight_unit", "kg")]
    for place, row in source.records("indices.csv", INDEX_COLUMNS):
        if not row["name"] or row["name"] in indices:
            raise DataError(f"{place}: each index needs a name of its own.")
        indices[row["name"]] = _index(source, place, row, to_kg)
    marked = parts["catch_numbers"].attrs["plus_group"]
    if "plus_group" not in parts and not marked:
        source.notes.append("The last age of the catch has no +, so it is not a plus group.")
    parts["plus_group"] = parts.get("plus_group", "yes" if marked else "no") == "yes"
    parts["catch_numbers"] *= NUMBERS_UNITS[parts.pop("numbers_unit", "thousands")]
    parts |= {item: parts[item] * to_kg for item in parts if item.endswith("_weights")}
    parts.setdefault("name", path.resolve().stem)
    if source.unread:
        source.notes.append(f"Not used: {', '.join(sorted(source.unread))}.")
    with blame(path):
        return Stock(**parts, indices=indices, sources=sources, notes=tuple(source.notes))
