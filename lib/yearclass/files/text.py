"""Text from other people's files: its encoding, its limits, and errors that name the line."""

import codecs
import io
import math
import re
from collections import deque
from collections.abc import Collection, Container, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..stock import DataError

MAX_BYTES = 50_000_000
MAX_CELLS = 2_000_000
MAX_LINES = 250_000
MAX_LINE_LENGTH = 100_000
MAX_YEARS = 1_000
MAX_AGES = 200
MAX_COUNT = 500  # of fleets, indices, selectivity blocks or weight tables

NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_BACKUP = re.compile(
    r"(?i)^[.~#]|^copy of |~$|\.(sw.|tmp|save)$"
    r"|[ ._-](bak|backup|old|orig|copy)( ?\(?\d+\)?)?(\.\w+)?$"
)
# Turns every separator into a space and all else into x, so that cells can be counted at once.
_OUTLINE = bytes(32 if byte <= 32 or byte in b",;|" else 120 for byte in range(256))

OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".fods", ".numbers")
HOW_TO_SAVE = "Open it in a spreadsheet program, and use Save As to save it as xlsx or CSV"
_OLD_OFFICE = bytes.fromhex("d0cf11e0a1b11ae1")  # the first bytes of an xls file


def as_path(path: str | PathLike[str]) -> Path:
    """A path that a user gave, with a leading ``~`` as the home folder."""
    try:
        return Path(path).expanduser()
    except RuntimeError:  # a name such as ~catch.csv, which is nobody's home
        return Path(path)


def check_cells(place: object, cells: int, limit: int = MAX_CELLS) -> None:
    if cells > limit:
        raise DataError(f"{place}: holds {cells:,} cells or more, beyond the limit of {limit:,}.")


def _other_spreadsheet(path: Path, raw: bytes) -> str | None:
    """What kind of spreadsheet a file is, if it is of a kind that is not read.

    The content decides, since programs also give the name .xls to xlsx files and to plain text.
    """
    if raw.startswith(_OLD_OFFICE):
        return "an old Excel workbook (xls), or one with a password"
    if raw.startswith(b"PK"):
        if b"xl/workbook.bin" in raw:
            return "a binary Excel workbook (xlsb)"
        if b"opendocument.spreadsheet" in raw[:200]:
            return "an OpenDocument spreadsheet (ods)"
    if path.suffix.lower() not in OTHER_SPREADSHEETS:
        return None
    is_other_zip = raw.startswith(b"PK") and b"xl/workbook.xml" not in raw
    is_markup = raw[:200].removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"<")
    return f"a spreadsheet of the kind {path.suffix}" if is_other_zip or is_markup else None


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the size limit, and of a kind that can be read."""
    if not path.is_file():
        raise DataError(f"{path}: there is no such file.")
    if path.stat().st_size > MAX_BYTES:
        raise DataError(f"{path}: the file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise DataError(f"{path}: cannot be opened ({error.strerror}).") from None
    kind = _other_spreadsheet(path, raw)
    if kind:
        raise DataError(f"{path}: is {kind}, which cannot be read. {HOW_TO_SAVE}.")
    return raw


def _encoding(raw: bytes) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows-1252."""
    if raw[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    for encoding, high_bytes in (("utf-16-le", raw[1:200:2]), ("utf-16-be", raw[:200:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    pieces = (raw[start : start + 10**6] for start in range(0, len(raw), 10**6))
    try:
        deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def read_lines(path: Path) -> list[tuple[int, str]]:
    """Every line of a text file, with its number."""
    raw, lines = read_bytes(path), []
    check_cells(path, raw.translate(_OUTLINE, b"\0").count(b" x"))
    if max(raw.count(b"\n"), raw.count(b"\r")) > MAX_LINES:
        raise DataError(f"{path}: the file is longer than the limit of {MAX_LINES:,} lines.")
    text = io.TextIOWrapper(io.BytesIO(raw), _encoding(raw), errors="replace")
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_LENGTH + 1), ""), 1):
        line = line.rstrip("\n\x1a")  # DOS ended its files with Ctrl-Z
        if "\0" in line:
            raise DataError(f"{path}, line {number}: this is not text. Save it as CSV or xlsx.")
        if len(line) > MAX_LINE_LENGTH:
            raise DataError(f"{path}, line {number}: over {MAX_LINE_LENGTH:,} characters long.")
        lines.append((number, line))
    return lines


def opening(path: Path) -> list[str]:
    """The first lines of a file: enough to tell its format."""
    try:
        with path.open("rb") as file:
            raw = file.read(20_000) + file.readline(MAX_LINE_LENGTH)
    except OSError:
        return []
    return raw.decode(_encoding(raw), errors="replace").splitlines()


def is_backup(file: Path) -> bool:
    """Whether this is named like a copy that an editor or a person keeps beside the real file."""
    return bool(_BACKUP.search(file.name))


def is_inside(folder: Path, file: Path) -> bool:
    return file.is_file() and file.resolve().is_relative_to(folder.resolve())


def find_inside(folder: Path, name: str) -> Path | None:
    """The file of that name, in any letter case, unless the name leads out of the folder."""
    found = folder
    for part in re.split(r"[/\\]", name.removeprefix("./")):
        entries = sorted(found.iterdir()) if found.is_dir() else []
        matches = [entry for entry in entries if entry.name.lower() == part.lower()]
        if not matches:
            return None
        found = next((entry for entry in matches if entry.name == part), matches[0])
    return found if is_inside(folder, found) else None


def unused_name(name: str, taken: Container[str]) -> str:
    """`name`, numbered if `taken` already holds it."""
    numbered, count = name, 1
    while numbered in taken:
        count += 1
        numbered = f"{name}_{count}"
    return numbered


@contextmanager
def blame(place: object) -> Iterator[None]:
    """Add the file to the errors of checks that know only of tables."""
    try:
        yield
    except ValueError as error:
        raise DataError(f"{place}: {error}") from None


class Lines:
    """A text file read from the top. Blank lines and whatever follows a `#` are passed over."""

    def __init__(self, path: Path, skip: int = 0) -> None:
        self.path, self.number = path, skip or 1
        self.all = read_lines(path)
        self.left = deque((n, text) for n, line in self.all[skip:] if (text := self.bare(line)))
        self.notes: list[str] = []

    def bare(self, line: str) -> str:
        """The part of a line that holds data."""
        return line.partition("#")[0].strip()

    def error(self, cause: str) -> DataError:
        return DataError(f"{self.path}, line {self.number}: {cause}.")

    def peek(self) -> str:
        return self.left[0][1] if self.left else ""

    def take(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends here, but {what} should follow")
        self.number, text = self.left.popleft()
        return text

    def value(self, word: str, what: str) -> float:
        if word in ("NA", "NaN"):
            return np.nan
        if not NUMBER.fullmatch(word) or math.isinf(float(word)):
            raise self.error(f"{word[:40]!r} is not a number, in {what}")
        return float(word)

    def values(self, text: str, wanted: int, what: str) -> list[float]:
        """The numbers on one line, of which `wanted` are still to come."""
        return [self.value(word, what) for word in text.split()]

    def row(self, count: int, what: str, highest: float = np.inf) -> np.ndarray:
        """Exactly `count` numbers, from one line or several."""
        found = self.values(self.take(what), count, what)
        start, on_first_line = self.number, len(found)
        while len(found) < count and self.left:
            found += self.values(self.take(what), count - len(found), what)
        if len(found) != count:
            self.number = start
            raise self.error(f"expected {count} numbers for {what}, found {on_first_line}")
        if any(value > highest for value in found):
            raise self.error(f"{np.nanmax(found):g} is above {highest:g}, in {what}")
        return np.array(found)

    def whole(self, count: int, what: str, low: int, high: int) -> list[int]:
        """`count` whole numbers from `low` to `high`."""
        return [self.within(value, what, low, high) for value in self.row(count, what)]

    def within(self, value: float, what: str, low: int, high: int) -> int:
        if not (float(value).is_integer() and low <= value <= high):
            raise self.error(f"{what} must be whole, from {low} to {high}, not {value:.12g}")
        return int(value)

    def table(
        self, years: Collection[int], ages: Collection[int], what: str, highest: float = np.inf
    ) -> pd.DataFrame:
        """A row for each year."""
        rows = np.array([self.row(len(ages), f"{what} of {year}", highest) for year in years])
        return pd.DataFrame(self.without_codes(rows, what), years, ages)

    def without_codes(self, values: np.ndarray, what: str) -> np.ndarray:
        """Negative numbers are codes for a missing value."""
        if codes := int((values < 0).sum()):
            self.notes.append(f"{self.path.name}: {codes} negative values in {what} are missing.")
        return np.where(values < 0, np.nan, values)
