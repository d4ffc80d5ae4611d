"""Where the years, ages and values lie among the rows of a table."""

import re
from itertools import takewhile

from ..stock.checks import EVERY_YEAR
from .cells import AGE_WORD, MISSING, Cell, Grid, Row, Unsaved, is_number, rectangle
from .text import MAX_AGES, MAX_YEARS

_YEAR_WORD = re.compile(r"(?i)years?|yr|år|ár|jahr|jaar|ann[ée]e|a[ñn]o")
_YEAR_CLASS = re.compile(r"(?i)year[ _.-]?class(es)?|cohorts?|yc|(brood|birth)[ _.-]?year")
_OTHER_YEAR = re.compile(r"(?i)(calendar|fishing|survey|catch)[ _.-]?year")
_YEAR = re.compile(
    r"(?i)(?:x|y|year)?[ _]?(\d{1,4})(?:[.,]0+|\*)?"
    r"|(?:(\d{4})[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}))(?:[ T][\d:.]+Z?)?"  # a date
)
# What a spreadsheet shows in place of a value, such as #REF!, in any language.
ERROR = re.compile(r"#\S+[!?]|#N/?[ADV]|###+|Err:\d+")
_SUMMARY = re.compile(r"(?i)total|sum|mean|average")
# R rewrites the heading "10+" as "X10.", so a final point marks a plus group too.
AGE = re.compile(
    rf"(?i)(?:a|x|{AGE_WORD.pattern})?[ _.-]?(\d{{1,3}})(?:[.,]0+)?"
    r" ?(\+|\.|_?plus|p)?(?: ?\(.*\))?"
)


def _find(word: re.Pattern[str], cells: list[str]) -> int | None:
    return next((i for i, cell in enumerate(cells) if word.fullmatch(cell)), None)


def _year_column(cells: list[str]) -> int | None:
    """The column headed Year or, failing that, a first column headed with a kind of year."""
    column = _find(_YEAR_WORD, cells)
    if column is not None:
        return column
    first = next((i for i, cell in enumerate(cells) if cell), None)
    if first is None:
        return None
    is_year = _YEAR_CLASS.fullmatch(cells[first]) or _OTHER_YEAR.fullmatch(cells[first])
    return first if is_year else None


def _age_column(cells: list[str]) -> int | None:
    return _find(AGE_WORD, cells)


def _is_calendar_year(cell: str) -> bool:
    return bool((match := _YEAR.fullmatch(cell)) and int(max(match.groups(""))) >= 1000)


def _year(grid: Grid, number: int, cell: str) -> int:
    if not (match := _YEAR.fullmatch(cell)):
        raise grid.error(number, f"{cell[:40]!r} is not a year")
    return int(max(match.groups("")))


def _is_broken(cell: str) -> bool:
    return isinstance(cell, Unsaved) or bool(ERROR.fullmatch(cell))


def _is_units(cells: list[str]) -> bool:
    """A row of words alone, such as stands under a header to give the units."""
    data = is_number, _is_broken, AGE.fullmatch, _YEAR.fullmatch
    words = any(cell.lower() not in MISSING for cell in cells)
    return words and not any(test(cell) for cell in cells for test in data)


def is_header(cells: list[str], below: list[list[str]]) -> bool:
    """A row that is mostly ages or mostly years, or that names a column of them."""
    filled = [cell for cell in cells if cell]
    for is_label in (AGE.fullmatch, _is_calendar_year):
        others = [cell for cell in filled if not is_label(cell)]
        if len(filled) - len(others) > max(1, len(others)) and not any(map(is_number, others)):
            return True
    for column_of, label in ((_year_column, _YEAR), (_age_column, AGE)):
        i = column_of(cells)
        if len(filled) > 1 and i is not None:
            data = (row for row in below if not _is_units(row) or column_of(row) is not None)
            return any(map(label.fullmatch, next(data, [])[i : i + 1]))
    return False


def _is_footnote(cells: list[str]) -> bool:
    first, *others = filter(None, cells)
    mostly_words = 2 * sum(map(is_number, others)) < max(len(others), 1)
    labelled = AGE.match(first) or _YEAR.fullmatch(first) or _is_broken(first)
    return bool(_SUMMARY.match(first)) or (mostly_words and not labelled)


def _data_rows(grid: Grid, rows: list[Row], notes: list[str]) -> list[Row]:
    """The rows under a header, without comments, units and footnotes."""
    data, left_out = [], []
    for number, cells in rows:
        if not cells[0].startswith("#") or (_is_broken(cells[0]) and any(cells[1:])):
            data.append((number, cells))
        elif any(map(is_number, cells)):
            left_out.append((number, cells))
    while data and _is_footnote(data[-1][1]):
        left_out.append(data.pop())
    left_out += (units := list(takewhile(lambda row: _is_units(row[1]), data)))
    for number, cells in sorted(left_out):
        text = " ".join(dict.fromkeys(filter(None, cells)))[:30]
        notes.append(f"{grid.row_word.title()} {number}, {text!r}, is not used.")
    return data[len(units) :]


def _body(grid: Grid, notes: list[str]) -> list[Row]:
    """The header and the rows of data under it, all of one length."""
    if (start := grid.header(is_header)) is None:
        for number, cells in grid.rows:
            grid.refuse_unsaved(number, cells)
        first = grid.rows[0][0] if grid.rows else 1
        raise grid.error(first, "found no header such as 'year,1,2,3+' from here on")
    (top, header), *rows = grid.rows[start:]
    rows = _data_rows(grid, rows, notes)
    if not rows:
        raise grid.error(top, "there are no data under this header")
    if (is_number(header[0]) or AGE.fullmatch(header[0])) and len(rows[0][1]) == len(header) + 1:
        header = ["", *header]  # nothing stands over the first column
    # Rows may all stop short of the header. If only some do, a value has been lost somewhere.
    longest = max(len(cells) for _, cells in rows) if len(rows) > 1 else len(header)
    needed = min(longest, max(i for i, cell in enumerate(header) if cell) + 1)
    for number, cells in rows:
        if len(cells) < needed:
            raise grid.error(number, f"expected {needed} cells, found {len(cells)}")
    return rectangle(grid.place, [(top, header), *rows])


def _long(grid: Grid, body: list[Row], column: str | None, notes: list[str]) -> list[Cell]:
    """The cells of a table with a row for each year and age."""
    (top, header), *rows = body
    y = _year_column(header) or 0
    a = _age_column(header) or 0
    names = [name for i, name in enumerate(header) if name and i not in (y, a)]
    varying = [name for name in names if len({row[header.index(name)] for _, row in rows}) > 1]
    choices = [name for name in names if name == column] if column else varying or names
    if len(choices) != 1:
        raise grid.error(top, f"say which of {names} holds the values, with column=")
    notes += [f"The column {name!r} is not used." for name in names if name != choices[0]]
    v = header.index(choices[0])
    return [(n, _year(grid, n, cells[y]), cells[a], cells[v]) for n, cells in rows]


def _wide(grid: Grid, body: list[Row], ages: str | None, notes: list[str]) -> list[Cell]:
    """The cells of a table with years along one side and ages along the other."""
    (top, header), *rows = body
    short, long = sorted((len(rows), sum(map(bool, header))))
    if long > MAX_YEARS + 10 or short > MAX_AGES + 10:
        raise grid.error(
            top, f"the table is beyond the limit of {MAX_YEARS} years by {MAX_AGES} ages"
        )
    labelled = [i for i, cell in enumerate(header) if AGE.fullmatch(cell) or _YEAR.fullmatch(cell)]
    years_on_top = bool(labelled) and _is_calendar_year(header[labelled[0]])
    year_column = _year_column(header)
    side = year_column
    if side is None:
        side = max((i for i in range(min(labelled, default=0)) if rows[0][1][i]), default=None)
    if side is None:
        if len(rows) > 1 or years_on_top or not labelled:
            raise grid.error(top, "the first column should hold the years or the ages")
        return [(rows[0][0], EVERY_YEAR, *pair) for pair in zip(header, rows[0][1], strict=True)]
    years_aside = year_column is not None or _is_calendar_year(rows[0][1][side])
    if not (ages or years_on_top or years_aside):
        raise grid.error(top, "say where the ages are, with ages='across' or ages='down'")
    columns = [
        (i, h) for i, h in enumerate(header) if i != side and (h or any(r[i] for _, r in rows))
    ]
    if ages == "across" or not (ages or years_on_top):
        return [(n, _year(grid, n, row[side]), h, row[i]) for n, row in rows for i, h in columns]
    dated = {i: _year(grid, top, h) for i, h in columns if i > side and re.search(r"[\d#]", h)}
    notes += [f"The column {h!r} is not used." for i, h in columns if h and i not in dated]
    return [(n, year, row[side], row[i]) for n, row in rows for i, year in dated.items()]


def table_cells(grid: Grid, ages: str | None, column: str | None, notes: list[str]) -> list[Cell]:
    """Every value of a table, whatever its layout. What is left out goes into `notes`."""
    (top, header), *rows = body = _body(grid, notes)
    grid.refuse_unsaved(top, header)
    first = next(i for i, heading in enumerate(header) if heading)
    bare = [i for i in range(first, len(header)) if not header[i]]
    for number, cells in rows:
        if any(cells[i] and is_number(cells[i]) for i in bare):
            raise grid.error(number, "there is a number under no heading")
        if Unsaved in map(type, cells):
            needed = (c for h, c in zip(header, cells, strict=True) if not _SUMMARY.match(h))
            grid.refuse_unsaved(number, needed)
    year_column = _year_column(header)
    is_long = year_column is not None and _age_column(header) is not None
    by_year_class = year_column is not None and _YEAR_CLASS.fullmatch(header[year_column])
    if by_year_class and (is_long or any(map(AGE.fullmatch, header))):
        notes.append("The rows are year classes. A stock's tables need a row for each year.")
    if is_long:
        return _long(grid, body, column, notes)
    return _wide(grid, body, ages, notes)
