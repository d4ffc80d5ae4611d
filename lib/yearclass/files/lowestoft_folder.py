"""A stock from a folder of Lowestoft files: finding its tables, and lining them up."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..stock import DataError, Stock
from ..stock.stock import TABLES
from .fleets import summed
from .lowestoft import aligned, has_values, kind_of, read_table_file, read_tuning_file
from .lowestoft_roles import OF_THE_CATCH, ROLES, Claim, Roles
from .lowestoft_split import SplitReader
from .text import blame, find_inside, is_backup, is_inside, opening, read_lines


def _listed(index: Path, notes: list[str]) -> list[Path]:
    """The files that an index file names. Its paths are often those of another machine."""
    found = []
    for _, line in read_lines(index)[2:200]:
        if not (name := line.strip().strip('"')).strip("*"):
            continue
        last_part = re.split(r"[/\\]", name)[-1]
        if file := find_inside(index.parent, name) or find_inside(index.parent, last_part):
            found.append(file)
        else:
            notes.append(f"{index.name} names {name}, which is not in its folder.")
    return found


def _index_file(files: list[Path], start: Path | None) -> Path | None:
    indexes = [file for file in files if kind_of(opening(file)) == "index"]
    if start in indexes:
        return start
    if len(indexes) > 1:  # other programs' control files can look like one
        indexes = [file for file in indexes if _listed(file, [])]
    if len(indexes) > 1 and start is None:
        names = " and ".join(file.name for file in indexes)
        raise DataError(f"{files[0].parent}: {names} are each an index file. Pass the one to use.")
    return indexes[0] if len(indexes) == 1 else None


def _table(claim: Claim | None, catch: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A table that goes with the catch. It is unknown if its file is absent or holds no value."""
    if claim is None:
        return catch * np.nan
    try:
        table = read_table_file(claim.file, notes, TABLES[claim.role], catch.index[0])
    except DataError:
        if len(opening(claim.file)) < 6 or has_values(claim.file, zeros=True):
            raise
        notes.append(f"{claim.file.name} holds no values.")
        return catch * np.nan
    return aligned(claim.file.name, table, catch, notes)


def _total_catch(claim: Claim | None, notes: list[str], first_year: int) -> pd.Series | None:
    if claim is None:
        return None
    read_lines(claim.file)  # a stock can do without this file, but the limits hold for it too
    try:
        table = read_table_file(claim.file, notes, first_year=first_year)
    except DataError as error:
        cause = str(error).replace(str(claim.file), claim.file.name)
        notes.append(f"The total catch is left out. {cause}")
        return None
    # Layout 5 gives a column of totals. FLR writes them row after row, over and over.
    for cells in (table.to_numpy().T.ravel(), table.to_numpy().ravel()):
        if np.array_equal(cells, np.resize(cells[: len(table)], cells.size), equal_nan=True):
            return pd.Series(cells[: len(table)], table.index)
    notes.append(f"{claim.file.name} does not hold one total a year, and is not used.")
    return None


def _numbers(fleets: list[Claim], notes: list[str]) -> list[pd.DataFrame]:
    """Each fleet's catch, over the years and ages of them all."""
    tables = [read_table_file(fleet.file, notes) for fleet in fleets]
    years = range(min(C.index[0] for C in tables), max(C.index[-1] for C in tables) + 1)
    ages = range(min(C.columns[0] for C in tables), max(C.columns[-1] for C in tables) + 1)
    for fleet, C in zip(fleets, tables, strict=True):
        if C.shape != (len(years), len(ages)):
            notes.append(
                f"{fleet.file.name} has {C.index[0]}-{C.index[-1]}, ages {C.columns[0]}-"
                f"{C.columns[-1]}. It adds 0 at other ages, and other years are missing."
            )
    return [C.reindex(columns=ages, fill_value=0.0).reindex(years) for C in tables]


def _catch(
    roles: Roles, fleets: list[Claim], numbers: list[pd.DataFrame], notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series | None, list[Claim]]:
    """The numbers, weights and tonnes of all the fleets together, and the files behind them."""
    C, first_year = numbers[0], numbers[0].index[0]
    weights, totals = ([roles.one(role, fleet) for fleet in fleets] for role in OF_THE_CATCH[1:])
    tables = {claim: _table(claim, C, notes) for claim in dict.fromkeys(weights)}
    W = tables[weights[0]]
    if len(fleets) > 1:
        notes.append(f"The catch is the sum of {', '.join(c.file.name for c in fleets)}.")
        C, mean = summed(numbers, [tables[claim].loc[C.index] for claim in weights])
        W = mean if len(tables) > 1 else W
    whole = [claim for claim in totals if claim and not claim.tag]  # one file for all the fleets
    parts = [_total_catch(claim, notes, first_year) for claim in whole[:1] or totals]
    tonnes = None
    if all(part is not None for part in parts):
        tonnes = pd.concat(parts, axis=1).sort_index().sum(axis=1, skipna=False)
    used = list(dict.fromkeys(filter(None, [*fleets, *weights, *(whole[:1] or totals)])))
    if landings := [claim.file.name for claim in used if roles.is_landings(claim)]:
        notes.append(f"Of the landings alone, with no discards added: {', '.join(landings)}.")
    return C, W, tonnes, used


def _account(files: list[Path], roles: Roles, used: list[Claim], index: Path | None) -> list[str]:
    """Notes on what was assumed, guessed, absent and left out."""
    read = {claim.file for claim in used}
    others = [c for c in roles.claims if c.role == "catch_numbers" and c.file not in read]
    lists = {
        "Used although the index file does not name them": [
            c.file.name for c in used if index and c.file not in roles.listed
        ],
        "No file was found for": [
            role for role in TABLES if role in ROLES and all(c.role != role for c in used)
        ],
        "Not added to the catch, although they may hold catch at age": [
            c.file.name for c in others if has_values(c.file)
        ],
        "Not used": [file.name for file in files if file != index and file not in read],
    }
    notes = [f"{what}: {', '.join(names)}." for what, names in lists.items() if names]
    # A title is often that of the stock whose file served as a model.
    titled = index or used[0].file
    title = " ".join(opening(titled)[0].strip('", \t').split())
    notes += [f"The stock is named after its folder. {titled.name} is titled {title!r}."]
    return [*notes, "The format does not say: thousands, kg and a plus group are assumed."]


def read_lowestoft(folder: Path, start: Path | None = None) -> Stock:
    """The stock in a folder. `start` is its index file, or a file that must be among those used."""
    notes: list[str] = []
    files = [file for file in sorted(folder.iterdir()) if is_inside(folder, file)]
    current = [file for file in files if file == start or not is_backup(file)]
    index_file = _index_file(current, start)
    listed = _listed(index_file, notes) if index_file else []
    roles = Roles(sorted({*current, *listed}), listed, start)
    if not (fleets := roles.catches()):
        raise DataError(f"{folder}: no file holds the catch at age (cn.dat, or type code 2).")
    numbers = _numbers(fleets, notes)
    C, W, tonnes, used = _catch(roles, fleets, numbers, notes)
    tables = {"catch_weights": W}
    for role in TABLES:
        if role not in tables and (claim := roles.one(role)):
            tables[role] = _table(claim, C, notes)
            used.append(claim)
    split = SplitReader(roles, fleets, notes)
    tables |= split.read(numbers, C)
    used += dict.fromkeys(split.used)
    sources = {c.role: ", ".join(d.file.name for d in used if d.role == c.role) for c in used}
    indices = {}
    if tuning := roles.one("indices"):
        used.append(tuning)
        for name, index in read_tuning_file(tuning.file, notes).items():
            oldest = index.at_age is not None and index.at_age.columns[-1] == C.columns[-1]
            indices[name] = replace(index, plus_group=bool(oldest))
    notes += _account(files, roles, used, index_file)
    with blame(folder):
        return Stock(
            C,
            **tables,
            total_catch=tonnes,
            indices=indices,
            name=folder.resolve().name,
            sources=sources,
            notes=tuple(notes),
        )
