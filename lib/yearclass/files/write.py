"""Stocks and fits written as a folder of CSV files or as one workbook."""

import csv
import io
import re
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from ..stock import DataError, Stock
from ..stock.stock import OLDER_TABLES
from .folder import FORMULA, INDEX_COLUMNS, NUMBER_ITEMS, TABLE_ITEMS
from .text import OTHER_SPREADSHEETS, as_path, unused_name
from .workbook import ESCAPE

Value = str | float | None
Rows = list[Sequence[Value]]
Sheets = dict[str, Rows]


class Fitted(Protocol):
    """The part of `Fit` that is written. That class belongs to a layer above this one."""

    stock: Stock
    numbers: pd.DataFrame
    fishing_mortality: pd.DataFrame
    recruitment: pd.Series
    ssb: pd.Series
    residuals: pd.DataFrame
    objective: float
    converged: bool
    message: str
    doubts: tuple[str, ...]
    settings: object


def _rows(table: pd.DataFrame, plus_group: bool = False) -> Rows:
    header = ["year", *table.columns]
    ages = [i for i, label in enumerate(header) if not isinstance(label, str)]
    if plus_group and ages:
        header[ages[-1]] = f"{header[ages[-1]]}+"
    return [header, *map(list, table.itertuples())]


def _one_line(text: str) -> str:
    """Text as it is read back: on one line, with no control characters and no outer spaces."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]+", " ", text).strip()


def _plain(value: Value) -> Value:
    """A cell that holds one line of text or a number. A missing value is empty."""
    if isinstance(value, str):
        return _one_line(value)
    if value in (np.inf, -np.inf):  # a workbook has no such number
        return str(value)
    return None if pd.isna(value) else value


def _csv(rows: Rows) -> bytes:
    text = io.StringIO()
    for row in rows:
        cells = (f"'{c}" if isinstance(c, str) and FORMULA.match(c.lstrip()) else c for c in row)
        csv.writer(text, lineterminator="\n").writerow(cells)
    # Without a byte-order mark, Excel garbles whatever is not ASCII.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _xlsx(sheets: Sheets) -> bytes:
    import openpyxl  # slow to import, and most stocks never need it

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for y, row in enumerate(rows, 1):
            for x, value in enumerate(row, 1):
                cell = sheet.cell(y, x)
                if isinstance(value, str):
                    # Text that looks like an escape needs its own underscore escaped.
                    cell.value = re.sub(f"(?={ESCAPE.pattern})_", "_x005F_", value)
                    cell.data_type = "s"  # openpyxl would make a formula of "=..."
                elif isinstance(value, float):
                    cell.value = repr(float(value))  # openpyxl would drop the 17th digit
                    cell.data_type = "n"
                else:
                    cell.value = value
    book.save(content)
    return content.getvalue()


def _write(sheets: Sheets, path: Path, overwrite: bool) -> None:
    sheets = {name: [list(map(_plain, row)) for row in rows] for name, rows in sheets.items()}
    if path.suffix.lower() in (".csv", *OTHER_SPREADSHEETS):
        raise ValueError(f"{path}: name a folder, for CSV files, or a file that ends in .xlsx.")
    if path.suffix.lower() == ".xlsx":
        files = {path: _xlsx(sheets)}
    else:
        files = {path / f"{name}.csv": _csv(rows) for name, rows in sheets.items()}
    for file in files:
        if file.exists() and not overwrite:
            raise FileExistsError(f"{file} exists, so nothing was written. Try overwrite=True.")
    for file, content in files.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)


def _lowest_format(stock: Stock) -> int:
    """The lowest format that holds the stock, so that as many versions as possible can open it."""
    if stock.landed_fraction is not None:  # the weights of landings and discards need it
        return 3
    if any(index.weights is not None or not index.in_use for index in stock.indices.values()):
        return 2
    return 1


def _index_sheets(stock: Stock, format_number: int) -> Sheets:
    columns = INDEX_COLUMNS[: -2 if format_number == 1 else None]
    listing: Rows = [list(columns)]
    sheets = {"indices": listing}

    def add(name: str, rows: Rows) -> str:
        # The name must suit any file system, and a sheet's 31 characters.
        stem = unused_name("index_" + re.sub(r"[^a-z0-9]+", "_", name.lower())[:20], sheets)
        sheets[stem] = rows
        return f"{stem}.csv"

    for name, index in stock.indices.items():
        parts = [pd.DataFrame(part) for part in (index.at_age, index.total) if part is not None]
        if parts[0].index.equals(parts[-1].index):
            parts = [pd.concat(parts, axis=1)]
        file, total_file = [*(add(name, _rows(part, index.plus_group)) for part in parts), None][:2]
        total = index.total_unit, *(index.total_ages or (None, None)), total_file
        weights = None if index.weights is None else add(f"weights_{name}", _rows(index.weights))
        row = [name, file, index.kind, *index.timing, *total, index.source]
        listing.append([*row, weights, "yes" if index.in_use else "no"][: len(columns)])
    return sheets


def _check_names(stock: Stock) -> None:
    """Refuse names of indices that could not be read back, and warn of names that will change."""
    saved = [_one_line(name) for name in stock.indices]
    for name, text in zip(stock.indices, saved, strict=True):
        if not text or saved.count(text) > 1:
            raise DataError(
                f"indices: {name!r} cannot be saved. Each index needs a name of its own that is "
                "more than spaces and line ends."
            )
    for name in stock.name, *stock.indices:
        if _one_line(name) != name:
            warnings.warn(f"The name {name!r} is saved as {_one_line(name)!r}.", stacklevel=3)


def write_stock(stock: Stock, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Write a stock in the book's own layout, which `read_stock` reads back.

    Parameters
    ----------
    stock
        The stock.
    path
        A file that ends in ``.xlsx``, or a folder for CSV files.
    overwrite
        Whether existing files may be replaced. If not, and one is in the way, nothing is written.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     yc.write_stock(yc.load("cod2005"), f"{folder}/cod.xlsx")
    ...     yc.read_stock(f"{folder}/cod.xlsx").name
    'Gulf of Maine cod, 2005 assessment'
    """
    _check_names(stock)
    number = _lowest_format(stock)
    items: dict[str, Value] = {"format": number, "name": stock.name, "numbers_unit": "thousands"}
    items |= {"weight_unit": "kg", "plus_group": "yes" if stock.plus_group else "no"}
    tables: Sheets = {}
    for item in TABLE_ITEMS:
        if (table := getattr(stock, item)) is None:
            continue
        values = table.to_numpy()
        if item in NUMBER_ITEMS and table.index.equals(stock.years) and np.ptp(values) == 0:
            items[item] = float(values[0, 0])
        else:
            items[item] = f"{item}.csv"
            tables[item] = _rows(pd.DataFrame(table), stock.plus_group or item in OLDER_TABLES)
    listing: Rows = [[item, value, stock.sources.get(item)] for item, value in items.items()]
    listing += [["note", note, None] for note in stock.notes]
    listing.insert(0, ["item", "value", "source"])
    _write({"stock": listing, **tables, **_index_sheets(stock, number)}, as_path(path), overwrite)


def write_fit(fit: Fitted, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Write the results of any fit, with its settings, whether it converged, and its doubts.

    The tables are ``fit``, ``summary`` (spawning biomass and recruitment), ``numbers``,
    ``fishing_mortality`` and ``residuals``. `path` and `overwrite` are as for `write_stock`.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     yc.write_fit(yc.adapt(yc.load("cod2005")), folder)
    ...     yc.read_table(f"{folder}/summary.csv").columns.tolist()
    ['ssb_tonnes', 'recruitment_thousands']
    """
    about: Rows = [
        ["item", "value"],
        ["stock", fit.stock.name],
        ["yearclass", version("yearclass")],
        ["converged", "yes" if fit.converged else "no"],
        ["message", fit.message],
        *(["doubt", doubt] for doubt in fit.doubts),
        ["objective", fit.objective],
        ["settings", type(fit.settings).__name__],
        *([name, str(value)] for name, value in vars(fit.settings).items()),
    ]
    try:
        ssb = fit.ssb
    except DataError as error:  # a VPA needs no weights or maturity
        ssb = np.nan
        about.append(["no_ssb", str(error)])
    summary = pd.DataFrame({"ssb_tonnes": ssb, "recruitment_thousands": fit.recruitment})
    sheets = {"fit": about, "summary": _rows(summary)}
    for name in ("numbers", "fishing_mortality"):
        sheets[name] = _rows(getattr(fit, name), fit.stock.plus_group)
    residuals = fit.residuals
    sheets["residuals"] = [list(residuals), *map(list, residuals.itertuples(index=False))]
    _write(sheets, as_path(path), overwrite)
