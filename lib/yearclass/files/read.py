"""Telling the formats apart."""

from os import PathLike
from pathlib import Path

from ..stock import DataError, Stock
from .asap import is_asap, read_asap
from .folder import read_layout
from .loose import is_loose_catch, read_loose
from .loose_names import KNOWN_NAMES
from .lowestoft import is_table_file, kind_of
from .lowestoft_folder import read_lowestoft
from .noaa import is_noaa, read_run
from .text import (
    HOW_TO_SAVE,
    OTHER_SPREADSHEETS,
    as_path,
    find_inside,
    is_backup,
    opening,
    read_bytes,
)
from .workbook import Workbook, is_workbook

_FORMATS = "the book's CSV layout or workbook, Lowestoft, NOAA VPA/ADAPT 3 or ASAP 3"


def read_stock(path: str | PathLike[str]) -> Stock:
    """Read a stock from a file or a folder. The format is recognised by its content.

    Parameters
    ----------
    path
        A folder of CSV files or an xlsx workbook in the book's layout (`write_stock` makes
        one); a folder of Lowestoft files, or their index file; an input file of NOAA's
        VPA/ADAPT 3 or of ASAP 3; or a folder of loose CSV tables with their usual names, such
        as ``catage.csv`` or ``cod_catch.csv``, or the file of their catch.

    Returns
    -------
    Stock
        Its `notes` list what was assumed, lined up, taken as missing or not used.

    Raises
    ------
    DataError
        With the file, the line and the cause.

    Examples
    --------
    >>> list(yc.read_stock(yc.DATA / "flounder2010").indices)
    ['nefsc_spring', 'nefsc_fall', 'madmf_spring', 'madmf_fall']
    """
    path = as_path(path)
    try:
        return _read_folder(path) if path.is_dir() else _read_file(path)
    except OSError as error:
        raise DataError(f"{error.filename or path}: cannot be read ({error.strerror}).") from None


def _read_file(path: Path) -> Stock:
    read_bytes(path)  # refuses what is absent or too large
    lines = opening(path)
    if is_workbook(path):
        return read_layout(path)
    if path.name.lower() == "stock.csv":
        return read_layout(path.parent)
    if is_noaa(lines):
        return read_run(path).stock
    if is_asap(lines):
        return read_asap(path)
    is_loose = is_loose_catch(path) and not is_table_file(lines)
    if is_loose and not find_inside(path.parent, "stock.csv"):
        return read_loose(path.parent, path)
    if kind_of(lines):
        return read_lowestoft(path.parent, path)
    raise DataError(
        f"{path}, line 1: is not the start of {_FORMATS}. For one table, use read_table."
    )


def _may_hold_stock(workbook: Path) -> bool:
    """Whether a workbook has a sheet named stock. A damaged one may have had it."""
    try:
        titles = Workbook(workbook).sheets
    except DataError:
        return True
    return any(title.strip().lower() in ("stock", "stock.csv") for title in titles)


def _no_stock(folder: Path, files: list[Path]) -> DataError:
    for file in files:
        if file.suffix.lower() in OTHER_SPREADSHEETS:
            return DataError(
                f"{folder}: holds no stock, unless in {file.name}, which cannot be read. "
                f"{HOW_TO_SAVE}."
            )
    return DataError(
        f"{folder}: holds no stock in {_FORMATS}, and no loose table of the catch. {KNOWN_NAMES} "
        "For one table use read_table, and for a tuning file read_indices."
    )


def _read_folder(folder: Path) -> Stock:
    if find_inside(folder, "stock.csv"):
        return read_layout(folder)
    files = [file for file in sorted(folder.iterdir()) if file.is_file()]
    current = [file for file in files if not is_backup(file)] or files
    starts = {file: opening(file) for file in current}
    whole = [file for file, lines in starts.items() if is_noaa(lines) or is_asap(lines)]
    others = [file for file in current if file not in whole]
    workbooks = [file for file in current if file.suffix.lower() == ".xlsx"]
    has_loose_catch = any(map(is_loose_catch, files))
    if has_loose_catch:
        # A CSV file of two columns can pass for a damaged Lowestoft table.
        others = [f for f in others if f.suffix.lower() != ".csv" or is_table_file(starts[f])]
        workbooks = [file for file in workbooks if _may_hold_stock(file)]
    kinds = {kind_of(starts[file]) for file in others}
    if "table" in kinds or ("index" in kinds and not whole):
        return read_lowestoft(folder)
    whole += workbooks
    if len(whole) > 1:
        names = " and ".join(file.name for file in whole)
        raise DataError(f"{folder}: {names} could each be the stock. Pass the one to use.")
    if whole:
        return _read_file(whole[0])
    if has_loose_catch:
        return read_loose(folder)
    raise _no_stock(folder, files)
