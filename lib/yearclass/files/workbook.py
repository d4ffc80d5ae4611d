"""The sheets of an xlsx workbook, which is a zip file of XML.

openpyxl writes our workbooks but does not read them. Its streaming mode hides merged cells and
formulas that have no value, and its other mode spends gigabytes on a file of a few kilobytes.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from ..stock import DataError
from .cells import LONG, Grid, Numeric, SheetText, Unsaved, check_long, is_number
from .text import HOW_TO_SAVE, MAX_BYTES, check_cells, read_bytes

MAX_PARTS = 10_000
MAX_COLUMNS = 16_384  # as in Excel
MAX_VALUES = 250_000  # on a sheet that is read: the largest table, and room for its labels
# Tags and attributes in one part: in all, and besides the seven that a cell may take.
MAX_MARKUP, MAX_OTHER_MARKUP = 1_600_000, 400_000
# The built-in formats of dates and times. Between them lie 48, scientific, and 49, Text.
DATE_FORMATS = {
    str(number)
    for first, last in ((14, 22), (27, 36), (45, 47), (50, 58), (71, 81))
    for number in range(first, last + 1)
}
# As dates these numbers are days of 1905. In a table they are years with the wrong format.
YEARS_NOT_DAYS = range(1850, 2151)
# How a workbook writes a character that XML cannot hold: _x000D_ is a carriage return.
ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")

Cells = dict[tuple[int, int], str]  # by row and column


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm") or zipfile.is_zipfile(path)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters[:20]!r} is not a column")
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def _position(name: str) -> tuple[int, int]:
    """The row and column of a cell such as D2."""
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]), _column(letters)


def _count_cells(raw: bytes) -> int:
    return sum(map(raw.count, (b"<c ", b"<c>", b"<c/"))) or raw.count(b":c ")


def _namespace(root: Element) -> str:
    return root.tag[: root.tag.find("}") + 1]


def _character(escape: re.Match[str]) -> str:
    """What an escape stands for.

    No program escapes the letters from U+0100 to U+D7FF, and some write a name such as
    index_x2001_spring as it is, so such text is left alone.
    """
    code = int(escape[1], 16)
    return escape[0] if 0x100 <= code < 0xD800 else chr(code)


def _unescaped(text: str) -> str:
    """Text with each escape turned into its character, and with one kind of line end."""
    if "_x" not in text:
        return text
    text = ESCAPE.sub(_character, text)
    # A character beyond U+FFFF comes as two escapes, which UTF-16 joins.
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub(r"\r\n?", "\n", text)


def _text(string: Element, ns: str) -> str:
    """A string: its plain text, and then any runs that have a style of their own."""
    plain = string.findtext(f"{ns}t", "")
    runs = [run.findtext(f"{ns}t", "") for run in string.iterfind(f"{ns}r")]
    return _unescaped(plain + "".join(runs)).strip()


def _is_date_format(code: str) -> bool:
    """Whether a format such as dd/mm/yyyy shows a date. One with places for digits does not."""
    # Quoted and escaped text, colours, padding and fractions of a second say nothing either way.
    code = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].|s\.0+', "", code[:255].lower())
    if code == "standard":  # "General" in German and French
        return False
    return bool(re.search("[dmy]", code)) and not re.search("[0#?]", code)


def _spread(place: str, cells: Cells, merged: list[str]) -> None:
    """Copy the value of each merged range into the cells that it covers."""
    rows, columns, area = {y for y, _ in cells}, {x for _, x in cells}, 0
    last_row, last_column = max(rows, default=0), max(columns, default=0)
    for name in merged:
        (top, left), (bottom, right) = (_position(name.split(":")[end]) for end in (0, -1))
        ys, xs = range(top, min(bottom, last_row) + 1), range(left, min(right, last_column) + 1)
        check_cells(place, area := area + len(ys) * len(xs) + 10, MAX_VALUES)
        value = cells.get((top, left), "")
        if value and (left == right or is_number(value)):  # words across columns are a title
            copy = type(value)(value) if isinstance(value, SheetText) else SheetText(value)
            copy.merged = name
            covered = product(rows.intersection(ys), columns.intersection(xs))
            cells.update({at: copy for at in covered if at != (top, left)})


class Workbook:
    """A workbook within the limits on size. A sheet is parsed only when it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._reading():
            self._unpack(read_bytes(path))
            main = next(to for kind, to in self._links("").values() if kind == "officeDocument")
            links, book = self._links(main), self._xml(main)
            self._shared = dict(links.values())
            self.sheets: dict[str, str] = {}
            for sheet in book.iterfind("{*}sheets/{*}sheet"):
                link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
                if not link:  # an old macro module is listed as a sheet, and has no part
                    continue
                kind, part = links[link]
                if kind == "worksheet":
                    self.sheets[sheet.attrib["name"]] = part
            if not self.sheets:
                raise ValueError("it has no worksheet")
        options = {key for child in book for key, value in child.items() if value in ("1", "true")}
        self._day_zero = date(1904, 1, 1) if "date1904" in options else date(1899, 12, 30)
        # Some programs that cannot calculate save 0 for every formula, and ask for a recalculation.
        results = (re.search(rb"</f><v>(?!0?<)", raw) for raw in self._parts.values())
        self._never_calculated = "fullCalcOnLoad" in options and not any(results)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        damage = ValueError, LookupError, ArithmeticError, RuntimeError, EOFError, StopIteration
        try:
            yield
        except DataError:
            raise
        except (*damage, ParseError, zipfile.BadZipFile, zlib.error) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise DataError(
                f"{self.path}: is not a readable xlsx workbook ({cause or 'a part is missing'}). "
                f"{HOW_TO_SAVE}."
            ) from None

    def _unpack(self, content: bytes) -> None:
        if content.count(b"PK\x01\x02") > MAX_PARTS:
            raise DataError(f"{self.path}: has more than the limit of {MAX_PARTS:,} parts.")
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            limit = f"{MAX_BYTES // 10**6} MB"
            raise DataError(f"{self.path}: unpacks to more than the limit of {limit}.")
        self._parts: dict[str, bytes] = {}
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is packed in a way that spreadsheets do not use")
            # Reading a stated length keeps a part that lies about its size from filling memory.
            self._parts[part.filename.lower()] = archive.open(part).read(part.file_size + 1)
        check_cells(self.path, sum(map(_count_cells, self._parts.values())))

    def _checked(self, part: str) -> bytes:
        raw = self._parts[part]
        markup = raw.count(b"<") + raw.count(b"=")
        if markup > MAX_MARKUP or markup > MAX_OTHER_MARKUP + 7 * _count_cells(raw):
            raise DataError(
                f"{self.path}: {part} is beyond the limit on cells and their formatting. "
                "Copy the tables into a new workbook."
            )
        if b"\0" in raw or b"<!DOCTYPE" in raw:  # a document type can expand without limit
            raise ValueError(f"{part} is not plain XML")
        return raw

    def _xml(self, part: str) -> Element:
        return fromstring(self._checked(part))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:].lower(),
            )
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    @cached_property
    def _strings(self) -> list[str]:
        root = self._xml(self._shared["sharedStrings"])
        ns = _namespace(root)
        return [_text(string, ns) for string in root]

    @cached_property
    def _date_styles(self) -> set[str]:
        """A date is a number, and only its style tells it from any other."""
        if self._shared.get("styles") not in self._parts:
            return set()
        root, dates = self._xml(self._shared["styles"]), set(DATE_FORMATS)
        for own in root.iterfind("{*}numFmts/{*}numFmt"):
            if _is_date_format(own.get("formatCode", "")):
                dates.add(own.get("numFmtId", ""))
            else:
                dates.discard(own.get("numFmtId", ""))
        styles = root.iterfind("{*}cellXfs/{*}xf")
        return {str(i) for i, style in enumerate(styles) if style.get("numFmtId") in dates}

    def _value(self, cell: Element, ns: str) -> str:
        kind, value = cell.get("t", "n"), cell.findtext(f"{ns}v")
        if kind == "inlineStr":
            return "".join(_text(string, ns) for string in cell.iter(f"{ns}is"))
        empty = value is None or (not value and kind != "str")
        if (empty or (value == "0" and self._never_calculated)) and cell.find(f"{ns}f") is not None:
            return Unsaved(f"the formula in {cell.get('r', 'a cell')}")
        if not value:
            return ""
        if kind == "n":
            number = float(value)
            is_date = cell.get("s", "0") in self._date_styles and 0 <= number < 2e6
            if is_date and number not in YEARS_NOT_DAYS:
                return str(self._day_zero + timedelta(number))
            return Numeric(value)
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        return self._strings[int(value)] if kind == "s" else _unescaped(value).strip()

    def values_on(self, title: str) -> int:
        """How many values a sheet holds, counted without parsing it."""
        raw = self._parts.get(self.sheets[title], b"")
        return sum(raw.count(end) for end in (b"</v>", b"</is>")) or raw.count(b":v>") // 2

    def _cells(self, place: str, part: str) -> Cells:
        cells: Cells = {}
        merged, y, filled = [], 0, 0
        for _, element in iterparse(io.BytesIO(self._checked(part))):
            if element.tag.endswith("}mergeCell"):
                merged.append(element.attrib["ref"])
            elif element.tag.endswith("}row"):
                y, x, ns, before = int(element.get("r", y + 1)), 0, _namespace(element), len(cells)
                check_cells(f"{place}, row {y}", len(element), MAX_COLUMNS)
                for cell in element:
                    name = cell.get("r")
                    x = _column(name.rstrip("0123456789")) if name else x + 1
                    if len(cell) and (value := self._value(cell, ns)):
                        cells[y, x] = value
                element.clear()
                if len(cells) > before and (filled := filled + 1) == LONG:
                    check_long(place, cells.values())
        _spread(place, cells, merged)
        return cells

    def grid(self, title: str) -> Grid:
        """One sheet. A formula gives the value that was saved with it."""
        place = f"{self.path}, sheet {title!r}"
        check_cells(place, self.values_on(title), MAX_VALUES)
        with self._reading():
            cells = self._cells(place, self.sheets[title])
        numbers, width = sorted({y for y, _ in cells}), max((x for _, x in cells), default=0)
        check_cells(place, len(numbers) * width)
        rows = {y: [""] * width for y in numbers}
        for (y, x), value in cells.items():
            rows[y][x - 1] = value
        return Grid(place, list(rows.items()), row_word="row")
