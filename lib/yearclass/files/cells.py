"""Rows of cells from a delimited text file or a worksheet, and the numbers written in them."""

import csv
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from ..stock import DataError
from .text import MAX_YEARS, NUMBER, check_cells, read_lines

TITLE_LINES = 100
LONG = MAX_YEARS + 2 * TITLE_LINES  # more rows than a table with a row for each year can have
AGE_WORD = re.compile(r"(?i:[aâ]ges?|age[ _]?(?:group|class)|alder|alter|edad|idade)")

Row = tuple[int, list[str]]
# One value: its line, its year, the heading of its age or column, and its text.
Cell = tuple[int, int | str, str, str]
HeaderTest = Callable[[list[str], list[list[str]]], bool]  # sees a row and the next few

MISSING = {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "-", "--", "–", "—", "."}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,\s'’])\d{3}(\1\d{3})*(\.\d*)?")


class SheetText(str):
    """A cell of a worksheet that is more than its text."""

    merged = ""  # the merged range that it was copied from


class Numeric(SheetText):
    """A cell that holds a number already, so that its marks are in no doubt."""


class Unsaved(SheetText):
    """A formula that was saved without its value."""


@dataclass(frozen=True)
class Grid:
    """The rows of a file or sheet that are not blank, each with its number."""

    place: str
    rows: list[Row]
    delimiter: str = ","
    row_word: str = "line"

    def at(self, number: int) -> str:
        return f"{self.place}, {self.row_word} {number}"

    def error(self, number: int, cause: str) -> DataError:
        return DataError(f"{self.at(number)}: {cause}.")

    def header(self, test: HeaderTest) -> int | None:
        """The position of the first row that passes the test."""
        rows = [cells for _, cells in self.rows[:TITLE_LINES]]
        return next((i for i, cells in enumerate(rows) if test(cells, rows[i + 1 : i + 4])), None)

    def refuse_unsaved(self, number: int, cells: Iterable[str]) -> None:
        for cell in cells:
            if isinstance(cell, Unsaved):
                remedy = "Open the workbook in a spreadsheet program and save it again"
                raise self.error(number, f"{cell} has no saved value. {remedy}")


def check_long(place: object, cells: Iterable[str]) -> None:
    """Stop early at a long table, unless it has a row for each year and age, or is a list."""
    if not any(AGE_WORD.fullmatch(cell) or cell.lower() in ("item", "file") for cell in cells):
        raise DataError(f"{place}: the table is beyond the limit of {MAX_YEARS} years.")


def rectangle(place: object, rows: list[Row]) -> list[Row]:
    """The rows, padded with empty cells to one length."""
    width = max((len(cells) for _, cells in rows), default=0)
    check_cells(place, width * len(rows))
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows]


def _filled(place: object, rows: Iterable[Row]) -> list[Row]:
    kept, count = [], 0
    for number, cells in rows:
        check_cells(place, count := count + len(cells) + 1)
        if any(cells := [cell.strip() for cell in cells]):
            kept.append((number, cells))
            if len(kept) == LONG:
                check_long(place, (cell for _, row in kept for cell in row))
    return kept


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    joined, count = re.subn(r"(?i)\b(age) (?=\d)", r"\1", line)
    return (joined if count > 1 else line).replace('"', " ").split()


def _with_tabs(line: str) -> str:
    """A line with a tab for each run of spaces. Beside tabs, one space is part of its cell."""
    gap = " {2,}" if "\t" in line else " +"
    return "\t".join(re.sub(gap, "\t", cell.strip()) for cell in line.split("\t"))


def _is_even(grid: Grid, test: HeaderTest) -> bool:
    """Whether there is a header, and every row under it has as many cells."""
    start = grid.header(test)
    return start is not None and len({len(cells) for _, cells in grid.rows[start:]}) == 1


def text_grid(path: Path, test: HeaderTest) -> Grid:
    """A text file, split at the first delimiter that gives it a header."""
    lines = [(n, line) for n, line in read_lines(path) if line.strip()]

    def split(delimiter: str, some: list[tuple[int, str]]) -> Grid:
        rows = ((n, _split(line, delimiter)) for n, line in some)
        return Grid(str(path), _filled(path, rows), delimiter)

    fitting = (d for d in "\t;,| " if split(d, lines[:TITLE_LINES]).header(test) is not None)
    grid = split(next(fitting, ","), lines)
    if grid.delimiter != "\t" or _is_even(grid, test):
        return grid
    # A table that was lined up by eye may have spaces in place of some of its tabs.
    tabbed = split("\t", [(number, _with_tabs(line)) for number, line in lines])
    return tabbed if _is_even(tabbed, test) else grid


def to_number(cell: str, decimal: str) -> float | None:
    """The number in a cell with that decimal mark and any thousands separator; None if none."""
    if isinstance(cell, Numeric):
        return float(cell)
    if decimal == ",":
        cell = cell.translate(str.maketrans(",.", ".,"))
    cell = cell.replace("−", "-")
    if _GROUPED.fullmatch(cell):
        return float(re.sub(r"[,\s'’]", "", cell))
    return float(cell) if NUMBER.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def _mark_by_size(values: list[Cell], doubtful: list[str]) -> str | None:
    """The one decimal mark that makes text as large as the numeric cells in its column."""
    sizes: dict[str, list[float]] = {}
    for _, _, heading, cell in values:
        if isinstance(cell, Numeric) and float(cell) > 0:
            sizes.setdefault(heading, []).append(float(cell))
    texts = set(doubtful)
    fitting = {
        mark
        for _, _, heading, cell in values
        if heading in sizes and cell in texts and not isinstance(cell, Numeric)
        for mark in ".,"
        if min(sizes[heading]) / 10 < (to_number(cell, mark) or 0) < max(sizes[heading]) * 10
    }
    return fitting.pop() if len(fitting) == 1 else None


def decimal_mark(grid: Grid, values: list[Cell]) -> str:
    """Whether the cells that hold text use a decimal point or a decimal comma."""
    cells = [(number, cell) for number, _, _, cell in values if not isinstance(cell, Numeric)]
    marked = [(n, c, to_number(c, "."), to_number(c, ",")) for n, c in cells if not c.isdecimal()]
    points = sum(point is not None and comma is None for _, _, point, comma in marked)
    commas = sum(point is None and comma is not None for _, _, point, comma in marked)
    doubtful = [(n, c) for n, c, *read in marked if None not in read and read[0] != read[1]]
    marks = {"," if "," in cell else "." for _, cell in doubtful}
    # 1,156 beside 11.330 is as likely a slip as two kinds of mark, unless a cell has both.
    clash = len(marks) == 2 and not any("," in cell and "." in cell for _, cell in cells)
    if (points or commas) and not clash:
        return "." if points >= commas else ","
    if mark := _mark_by_size(values, [cell for _, cell in doubtful]):
        return mark
    # What is left is like 1,234. The delimiter hints at the custom, and whole numbers
    # beside it hint at thousands, unless they reach thousands without a separator.
    if not marks or (marks == {"."} and grid.delimiter == ","):
        return "."
    usual = "," if grid.delimiter == ";" else "."
    largest = max((float(cell) for _, cell in cells if cell.isdecimal()), default=0)
    if len(marks) == 1 and largest >= 1000:
        return marks.pop()
    if len(marks) == 1 and (marks == {usual}) == (largest == 0):
        return usual
    number, cell = doubtful[0]
    raise grid.error(
        number,
        f"{cell!r} may have decimals or a thousands separator. Say which mark is the decimal "
        "one, with decimal='.' or decimal=',' in read_table",
    )
