"""ASAP 3 input files. They are numbers in a fixed order; the labels are only comments."""

import re
from pathlib import Path

import pandas as pd

from ..stock import Index, Stock
from .asap_catch import read_removals, years_where
from .text import MAX_AGES, MAX_COUNT, MAX_YEARS, Lines, blame, unused_name

END_MARK = "-23456"
_NO_TITLE = re.compile(r"(?i)ASAP (VERSION|GUI)|(number|no\.?|n)?( of)?[ _]?(years?|yrs)\b|\W*$")


def is_asap(lines: list[str]) -> bool:
    """A number of years and a first year after a comment, or six sizes, each on a line."""
    data = [text for line in lines if (text := line.partition("#")[0].strip())]
    if re.fullmatch(r"\d+ \d{4}", " ".join(data[:2])):
        return next(filter(str.strip, lines)).lstrip().startswith("#") or _has_sizes(data)
    return _has_sizes(data) and any("ASAP" in line.upper() or END_MARK in line for line in lines)


def _has_sizes(data: list[str]) -> bool:
    return len(data) > 6 and all(map(str.isdecimal, data[:6]))


def _title(file: Lines) -> str:
    """The first comment, unless it is one of those that every file has."""
    comments = (line.strip("# \t") for _, line in file.all[: file.left[0][0] - 1])
    return next((text for text in comments if not _NO_TITLE.match(text)), file.path.stem)


def _selectivity(file: Lines, blocks: int, ages: range) -> None:
    for _ in range(blocks * (len(ages) + 6)):
        file.row(4, "selectivity")


def _index_table(file: Lines, name: str, years: pd.Index, ages: int) -> pd.DataFrame:
    """The columns total, CV, each age and size, with NaN for what ASAP does not fit."""
    rows = []
    for count, year in enumerate(years, 1):
        label, *row = file.row(ages + 4, f"{name} in {year}")
        if label not in (year, count) and (row[0] > 0 or label > 0):
            raise file.error(f"expected the year {year} of {name}, found {label:g}")
        rows.append(row)
    table = pd.DataFrame(rows, years, ["total", "cv", *range(1, ages + 1), "size"])
    table[["total", "size"]] = table[["total", "size"]].where(lambda values: values > 0)
    return table.where(table >= 0)


def _at_age(
    table: pd.DataFrame, W: pd.DataFrame, ages_weighed: bool, weighed: bool
) -> pd.DataFrame:
    """Numbers at the ages of `W`, in the proportions of the table, that add up to its total."""
    shares = table[W.columns].set_axis(W.columns, axis=1).where(table["size"].notna(), axis=0)
    W = W.where(W > 0)
    numbers = (shares / W).mask(shares == 0, 0) if ages_weighed else shares
    parts = shares if weighed == ages_weighed else numbers * W if weighed else numbers
    # A share that cannot be weighed leaves the scale of its whole year unknown.
    size = parts.where(shares > 0, 0).sum(axis=1, skipna=False)
    return numbers.mul(table["total"] / size.where(size > 0), axis=0)


def _indices(file: Lines, weights: list[pd.DataFrame], names: list[str]) -> dict[str, Index]:
    """ASAP fits a total and proportions at age. Together they give numbers at age."""
    years, count = weights[0].index, len(names)
    ages = range(1, weights[0].shape[1] + 1)
    total_units = file.whole(count, "the units of each index", 1, 2)
    age_units = file.whole(count, "the units of each index at age", 0, 2)
    pointers = file.whole(count, "each index's table of weights", 1, len(weights))
    months = file.row(count, "the month of each index", 13)
    fleet = file.row(count, "the fleet of each index")
    file.row(count, "the selectivity option of each index")
    first, last = (file.whole(count, "the ages of each index", 1, len(ages)) for _ in range(2))
    aged, used = (file.whole(count, "the switches of each index", 0, 1) for _ in range(2))
    _selectivity(file, count, ages)
    indices: dict[str, Index] = {}
    for i, name in enumerate(names):
        table, W = _index_table(file, name, years, len(ages)), weights[pointers[i] - 1]
        weighed = total_units[i] == 1
        at_age = _at_age(table, W.loc[:, first[i] : last[i]], age_units[i] == 1, weighed)
        unsampled = table["total"].notna() & table["size"].isna()
        if aged[i] and unsampled.any():
            where = years_where(unsampled)
            file.notes.append(f"{name} has no sample size in {where}, so its ages are missing.")
        start = max(months[i] - 1, 0) / 12
        with blame(f"{file.path}, line {file.number}"):
            indices[name := unused_name(name, indices)] = Index(
                at_age if aged[i] and at_age.notna().any(axis=None) else None,
                table["total"],
                timing=(0, 1) if months[i] == -1 else (start, start),
                plus_group=bool(aged[i]) and last[i] == ages[-1],
                total_unit="weight" if weighed else "numbers",
                total_ages=(first[i], last[i]),
                kind="fishery" if fleet[i] > 0 else "survey",
                source=file.path.name,
                weights=W if weighed else None,
                in_use=bool(used[i]),
            )
        if not used[i]:
            file.notes.append(f"{name} is switched off in the file, so default fits leave it out.")
    return indices


def _names(file: Lines, fleets: int, count: int) -> tuple[list[str], list[str]]:
    """Those of the fleets and of the indices. They follow the data, after `#$` or bare."""
    end = next((n for n, text in file.left if text == END_MARK), len(file.all))
    lines = [line.strip() for _, line in file.all]
    names = [line[2:].strip() for line in lines if line.startswith("#$")]
    names = names or [line for line in lines[end:] if line and not line.startswith("#")]
    if len(names) != fleets + count:
        names = [""] * (fleets + count)
    return names[:fleets], [name or f"index_{i}" for i, name in enumerate(names[fleets:], 1)]


def _spawning(file: Lines, years: range, ages: range) -> tuple[float, pd.DataFrame, float | None]:
    """The time of spawning, maturity, and the weight to go with it if the file's do not apply."""
    (fecundity,) = file.whole(1, "the fecundity option", 0, 1)
    (time,) = file.row(1, "the time of spawning", 1)
    if not fecundity:
        return time, file.table(years, ages, "maturity", 1), None
    eggs = file.table(years, ages, "fecundity")
    most = max(1.0, eggs.max(axis=None))
    file.notes.append(
        "The fecundity option is 1, so spawning biomass is in the unit of the file's fecundity "
        f"and not in tonnes. Maturity is fecundity over {most:g}, and every spawner weighs that."
    )
    return time, eggs / most, most


def _fleet_ages(file: Lines, fleets: int, blocks: int, years: range, ages: range) -> list[range]:
    """The ages that each fleet takes, from among the settings that stand before the catch."""
    for _ in range(fleets):
        file.row(len(years), "the selectivity block of each year")
    file.row(blocks, "the selectivity options")
    _selectivity(file, blocks, ages)
    first, last = (file.whole(fleets, "the ages of each fleet", 0, MAX_AGES) for _ in range(2))
    for size in (2, 1, 1, fleets):
        file.row(size, "the settings of the fleets")
    return [range(a, b + 1) for a, b in zip(first, last, strict=True)]


def read_asap(path: Path) -> Stock:
    """The data of an ASAP 3 input file. Its model settings are left out."""
    file = Lines(path)
    if re.search(r"(?i)ASAP VERSION [^3]", file.all[0][1]):
        raise file.error("only version 3 of ASAP can be read")
    title = _title(file)
    (n_years,) = file.whole(1, "the number of years", 1, MAX_YEARS)
    (first_year,) = file.whole(1, "the first year", 0, 9999)
    years = range(first_year, first_year + n_years)
    ages = range(1, file.whole(1, "the number of ages", 1, MAX_AGES)[0] + 1)
    fleets, blocks, n_indices = (
        file.whole(1, f"the number of {what}", 1, MAX_COUNT)[0]
        for what in ("fleets", "selectivity blocks", "indices")
    )
    fleet_names, names = _names(file, fleets, n_indices)
    M = file.table(years, ages, "natural mortality")
    spawning, maturity, spawner = _spawning(file, years, ages)
    (count,) = file.whole(1, "the number of weight tables", 1, MAX_COUNT)
    weights = [file.table(years, ages, f"weight table {i + 1}") for i in range(count)]
    pointed = [weights[i - 1] for i in file.whole(2 * fleets + 4, "the weight pointers", 1, count)]
    selected = _fleet_ages(file, fleets, blocks, years, ages)
    removals = read_removals(file, pointed, selected, fleet_names)
    indices = _indices(file, weights, names)
    while file.take(f"the closing test value {END_MARK}").split()[0] != END_MARK:
        pass
    file.notes.append("Not used: the model's settings, CVs and sample sizes. Ages count from 1.")
    with blame(path):
        return Stock(
            **removals,
            natural_mortality=M,
            maturity=maturity,
            spawning_weights=spawner or pointed[-2],
            stock_weights=pointed[-1],
            f_before_spawning=spawning,
            m_before_spawning=spawning,
            indices=indices,
            name=title,
            notes=tuple(file.notes),
        )
