"""The two kinds of Lowestoft data file: one table, or the tuning series of several fleets."""

import re
import warnings
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..stock import Index
from .text import (
    MAX_AGES,
    MAX_COUNT,
    MAX_YEARS,
    NUMBER,
    Lines,
    as_path,
    blame,
    read_lines,
    unused_name,
)


def leading_numbers(line: str) -> int:
    """How many numbers a line starts with."""
    words = [*re.split(r"[\s,]+", line.partition("#")[0].strip()), ""]
    return next(i for i, word in enumerate(words) if not NUMBER.fullmatch(word) and word != "NA")


def kind_of(lines: list[str]) -> str | None:
    """Whether these opening lines are those of a table, a tuning file or an index file."""
    counts = [leading_numbers(line) for line in lines[2:200] if line.partition("#")[0].strip()]
    if counts[:3] == [2, 2, 1]:  # years, ages, layout
        return "table"
    if counts[:3] == [2, 4, 2] or counts[1:4] in ([2, 4, 2], [2, 2, 2]) and counts[0] < 2:
        return "tuning"  # name, years, timing, ages
    names = len(counts) > 1 and not any(counts[:8])
    return "index" if names and re.fullmatch(r"[1-3]\W*", lines[1].strip()) else None


def is_table_file(lines: list[str]) -> bool:
    """Stricter than `kind_of`, which a CSV file of two columns with a gap would satisfy."""
    heads = "\n".join(text for line in lines[2:] if (text := line.partition("#")[0].strip()))
    return kind_of(lines) == "table" and bool(re.match(r"\d{4}.*\n.*\n[1235]\b", heads))


def has_values(path: Path, *, zeros: bool = False) -> bool:
    """Whether a table holds more than codes. FLR writes a file for every table, known or not."""
    lines = [text for _, line in read_lines(path)[2:] if (text := line.partition("#")[0].strip())]
    value = re.compile(r"(^|[\s,])\+?" + (r"\.?\d" if zeros else r"[0.]*[1-9]"))
    return any(map(value.search, lines[3:]))


def _are_years(column: np.ndarray, years: range) -> bool:
    return years[0] > 1000 and np.array_equal(column, years)


class _File(Lines):
    """A Lowestoft file from line 3 on. Words after the numbers of a line are a comment."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, skip=2)
        self.commas = any(re.match(r"\d{4} *, *\d{4}", text) for _, text in list(self.left)[:3])

    def values(self, text: str, wanted: int, what: str) -> list[float]:
        words = (text.replace(",", " ") if self.commas else text).split()
        end = wanted
        while end < len(words) and (NUMBER.fullmatch(words[end]) or words[end] == "NA"):
            end += 1
        return [self.value(word, what) for word in words[:end]]

    def header(self, count: int, what: str) -> list[float]:
        found = self.values(self.take(what), count, what)
        if len(found) < count:
            raise self.error(f"expected {count} numbers for {what}, found {len(found)}")
        return found

    def span(self, found: list[float], what: str, highest: int, most: int) -> range:
        first = self.within(found[0], f"the first {what}", 0, highest)
        last = self.within(found[1], f"the last {what}", first, min(first + most - 1, highest))
        return range(first, last + 1)

    def years(self) -> range:
        return self.span(self.header(2, "the first and last year"), "year", 9999, MAX_YEARS)

    def block(self, years: range, width: int, what: str, highest: float = np.inf) -> np.ndarray:
        """A row for each year, of at least `width` columns and as many as the first row has."""
        found, rows = max(width, len(self.values(self.peek(), 0, what))), []
        if found > MAX_AGES + 10:
            self.take(what)
            raise self.error(f"this row is beyond the limit of {MAX_AGES} ages")
        for year in years:
            rows.append(self.row(found, f"{what} of {year}"))
            if (top := max(rows[-1][int(found > width) : width], default=0)) > highest:
                raise self.error(f"{top:g} is above {highest:g}, in {what} of {year}")
        return np.array(rows)

    def columns(self, values: np.ndarray, years: range, width: int, what: str) -> np.ndarray:
        """`width` columns of a block: not one of years before them, nor any after them."""
        first, spare = values[:, 0], values.shape[1] > width
        counts = len(years) > 1 and (np.diff(first) == 1).all()
        dated = _are_years(first, years)
        if spare and (dated or (counts and first[0] == years[0] % 100)):
            self.notes.append(f"{self.path.name}: the first column of {what} holds the years.")
            values = values[:, 1:]
        elif counts and (spare or dated):
            raise self.error(
                f"the first column of {what} counts from {first[0]:g} like years, which does not "
                "fit the header's years and ages"
            )
        if extra := values.shape[1] - width:
            self.notes.append(f"{self.path.name}: {extra} extra columns are not used.")
        return self.without_codes(values[:, :width], what)

    def more_rows(self) -> bool:
        return 0 < leading_numbers(self.peek()) >= len(self.peek().split())


def read_table_file(
    path: Path, notes: list[str], highest: float = np.inf, first_year: int | None = None
) -> pd.DataFrame:
    """A table in any layout: 1 by year and age, 2 by age, 3 one number, 5 by year."""
    file = _File(path)
    years = file.years()
    ages = file.span(file.header(2, "the first and last age"), "age", MAX_AGES, MAX_AGES)
    layout = file.header(1, "the layout code")[0]
    if layout not in (1, 2, 3, 5):
        raise file.error(f"the layout code must be 1, 2, 3 or 5, not {layout:g}")
    rows = years if layout in (1, 5) else years[:1]
    width = len(ages) if layout in (1, 2) else 1
    values = file.columns(file.block(rows, width, "the table", highest), rows, width, "the table")
    # Spare rows are harmless if the table starts with the catch and no row has been doubled.
    repeats = (values[1:] == values[:-1]).all(axis=1)
    shifted = repeats.any() != repeats.all() or np.array_equal(values[0], ages)
    if file.more_rows() and (years[0] != first_year or shifted or layout in (2, 3)):
        file.take("")
        raise file.error("there are more rows than the header's years and layout allow")
    if file.left:
        file.notes.append(f"{path.name}: line {file.left[0][0]} and what follows are not used.")
    notes += file.notes
    return pd.DataFrame(np.broadcast_to(values, (len(years), len(ages))).copy(), years, ages)


def aligned(name: str, table: pd.DataFrame, catch: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A table with the ages of the catch and at least its years."""
    years, ages = table.index, table.columns
    if not (years.equals(catch.index) and ages.equals(catch.columns)):
        short = len(catch.index.difference(years)) or len(catch.columns.difference(ages))
        notes.append(
            f"{name} has {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}, and is lined up with "
            f"the catch{'. What it lacks is missing' if short else ''}."
        )
    both = years.union(catch.index)
    return table.reindex(index=range(both[0], both[-1] + 1), columns=catch.columns)


def _fleet(file: _File, name: str) -> Index:
    years = file.years()
    timing = file.header(2, f"the sex, effort code and timing of {name}")[2:4]
    if not timing:
        file.notes.append(f"{name} has no timing, and is taken as a mean over the year.")
    start, end = [*timing, np.nan][:2] if timing else (0, 1)
    if not 0 <= start <= end <= 1:
        raise file.error(f"the timing of {name} must be a start and an end from 0 to 1")
    limits = file.header(2, f"the first and last age of {name}")
    by_age = limits[0] >= 0  # SAM marks a biomass index with -1, and FLR with NA
    ages = file.span(limits, "age", MAX_AGES, MAX_AGES) if by_age else range(1)
    values = file.block(years, width := 1 + len(ages), name[:30])
    if values.shape[1] == width and _are_years(values[:, 0], years):
        file.notes.append(f"{name} has years in place of effort, which is taken as 1.")
        values[:, 0] = 1
    values = file.columns(values, years, width, name[:30])
    effort = np.where(values[:, :1] > 0, values[:, :1], np.nan)
    with np.errstate(over="ignore"):  # Index refuses an infinite value, and names its cell
        table = pd.DataFrame(values[:, 1:] / effort, years, ages)
    with blame(f"{file.path}, line {file.number}"):
        if by_age:
            return Index(table, timing=(start, end), source=file.path.name)
        file.notes.append(f"{name} has no ages, and is taken to follow spawning biomass.")
        return Index(
            total=table[0],
            timing=(start, end),
            total_unit="spawning_biomass",
            source=file.path.name,
        )


def read_tuning_file(path: Path, notes: list[str]) -> dict[str, Index]:
    """Every fleet of a tuning file, as catch per unit of effort."""
    file = _File(path)
    counted = re.match(r"\s*1(\d\d)\b", file.all[1][1]) if file.left else None
    declared = int(counted[1]) if counted else 0  # line 2 should hold 100 plus the count
    indices: dict[str, Index] = {}
    while True:
        # A name is the last line of text before a pair of years. It may start with a #.
        after, unread = file.number, bool(file.left)
        while file.left and leading_numbers(file.peek()) < 2:
            file.take("")
        if not file.left:
            file.notes += [f"{path.name}: the text after line {after} is not used."] * unread
            break
        above = [text.strip() for _, text in file.all[after : file.left[0][0] - 1] if text.strip()]
        if not above:
            file.take("")
            raise file.error("expected the name of a fleet, but found more numbers")
        if len(above) > 1:
            file.notes.append(f"{path.name}: {above[0][:30]!r} is taken for a comment.")
        if len(indices) == MAX_COUNT:
            raise file.error(f"the file goes on beyond the limit of {MAX_COUNT} fleets")
        name = unused_name(" ".join(above[-1].strip('#", ').split()) or "fleet", indices)
        indices[name] = _fleet(file, name)
    if not indices or (unread and len(indices) < declared):
        raise file.error(f"the file ends here, after {len(indices)} fleets")
    if declared != len(indices):
        notes.append(f"{path.name}: there are {len(indices)} fleets, and line 2 disagrees.")
    notes += file.notes
    return indices


def read_indices(path: str | PathLike[str]) -> dict[str, Index]:
    """Read a Lowestoft tuning file on its own.

    Each fleet's catch is divided by its effort. A warning lists missing-value codes and
    whatever is not used.

    Returns
    -------
    dict
        An `Index` for each fleet, ready for ``stock.replace(indices=...)``.

    Examples
    --------
    >>> yc.read_indices(yc.DATA / "examples" / "tuning.dat")
    {'Spring survey': Index(2021-2024, ages 1-3)}
    """
    notes: list[str] = []
    indices = read_tuning_file(as_path(path), notes)
    if notes:
        warnings.warn(" ".join(notes), stacklevel=2)
    return indices
