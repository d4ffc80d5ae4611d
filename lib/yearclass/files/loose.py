"""A stock from a folder of loose CSV tables. The notes say all that is assumed."""

from pathlib import Path

import pandas as pd

from ..stock import DataError, Index, Stock
from ..stock.checks import EVERY_YEAR, checked_table
from ..stock.stock import SPLIT_TABLES, TABLES
from .cells import text_grid, to_number
from .fleets import mean_weight
from .layout import is_header
from .loose_names import KNOWN_NAMES, choose, choose_catch, label_of, role_of, without_copies
from .lowestoft_split import share_landed
from .table import parse_table
from .text import HOW_TO_SAVE, MAX_YEARS, OTHER_SPREADSHEETS, blame

# The tables that can serve as the catch, best first.
CATCHES = ("catch_numbers", "landings_numbers")
# For each table of weights, the files that serve for it, best first.
WEIGHTS = {
    "catch_weights": (
        "catch_weights",
        "weights",
        "landings_weights",
        "stock_weights",
        "spawning_weights",
    ),
    "stock_weights": (
        "stock_weights",
        "weights",
        "spawning_weights",
        "catch_weights",
        "landings_weights",
    ),
}

Tables = dict[str, pd.DataFrame]


def is_loose_catch(file: Path) -> bool:
    """Whether a file is named as a table of the catch or of the landings."""
    return role_of(file) in CATCHES


def _parsed(file: Path) -> tuple[pd.DataFrame, list[str]]:
    return parse_table(text_grid(file, is_header))


def _has_ages(table: pd.DataFrame) -> bool:
    return table.columns.name == "age"


def _role_by_content(file: Path) -> str:
    """A file's role. One named for the catch holds tonnes, not numbers, if it has no ages."""
    role = role_of(file)
    if not role.endswith("numbers"):
        return role
    try:
        table, _ = _parsed(file)
    except DataError:
        return role  # the fault is reported if the file is needed
    if _has_ages(table):
        return role
    return "total_catch" if role == "catch_numbers" else "unused"


class _Folder:
    """The files of one stock by their roles, which of them have been used, and the notes."""

    def __init__(self, path: Path, start: Path | None) -> None:
        self.path = path
        self.files = [file for file in sorted(path.iterdir()) if file.is_file()]
        self.roles = {file: _role_by_content(file) for file in self.files}
        self.sources: dict[str, str] = {}
        self.used: set[Path] = set()
        self.notes: list[str] = []

        catches = self.named("catch_numbers") or self.named("landings_numbers")
        if not catches or (start and self.roles[start] not in CATCHES):
            raise DataError(
                f"{start or path}: holds no catch by year and age, under a header such as "
                f"'year,1,2,3+'. {KNOWN_NAMES}"
            )
        if start:
            catches = self.named(self.roles[start])
        self.catch_file = start or choose_catch(catches)
        # Beside cod_catch.csv and haddock_catch.csv, haddock_survey.csv is not the cod's.
        foreign = {word for file in catches for word in label_of(file)}
        foreign -= label_of(self.catch_file)
        self.roles = {f: role for f, role in self.roles.items() if not label_of(f) & foreign}

    def named(self, role: str) -> list[Path]:
        return [file for file in self.roles if self.roles[file] == role]

    def one(self, role: str) -> Path | None:
        files = self.named(role)
        return choose(role, files, self.catch_file) if files else None

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def take(self, file: Path, role: str) -> None:
        """Record that a file is used, and for what."""
        self.used.add(file)
        self.sources[role] = file.name
        self.note(f"{file.name} is taken from its name to hold {role}.")

    def read(self, file: Path) -> pd.DataFrame:
        table, notes = _parsed(file)
        for note in notes:
            self.note(f"{file.name}: {note}")
        return table

    def like_catch(self, file: Path, role: str, catch: pd.DataFrame) -> pd.DataFrame:
        """A table with at least the years and ages of the catch. What it lacks is missing."""
        table = self.read(file)
        if not _has_ages(table):
            raise DataError(f"{file}: is named as the {role}, but has no column for each age.")
        if table.index.tolist() == [EVERY_YEAR]:
            table = pd.DataFrame([table.iloc[0]] * len(catch), index=catch.index)
        highest = (TABLES | SPLIT_TABLES).get(role, float("inf"))
        table = checked_table(str(file), table, highest=highest, gaps=True)
        lacking = {
            "year": catch.index.difference(table.index),
            "age": catch.columns.difference(table.columns),
        }
        for what, labels in lacking.items():
            if len(labels):
                self.note(
                    f"{file.name} lacks {len(labels)} of the catch's {what}s, first {what} "
                    f"{labels[0]}. Those values are missing."
                )
        years = table.index.union(catch.index)
        if years[-1] - years[0] >= MAX_YEARS:
            raise DataError(
                f"{file}: with the catch it spans {years[0]}-{years[-1]}, beyond the limit of "
                f"{MAX_YEARS} years."
            )
        ages = table.columns.union(catch.columns)
        return table.reindex(
            index=range(years[0], years[-1] + 1), columns=range(ages[0], ages[-1] + 1)
        )


def _part_of_catch(folder: _Folder, file: Path, catch: pd.DataFrame) -> pd.DataFrame:
    """The numbers landed or discarded, over the years and ages of the catch."""
    role = folder.roles[file]
    ages = folder.read(file).columns
    table = folder.like_catch(file, role, catch)
    if ages[-1] != catch.columns[-1]:
        raise DataError(
            f"{file}: has its plus group at age {ages[-1]}, and the catch at {catch.columns[-1]}."
        )
    return table.loc[catch.index, catch.columns]


def _catch(folder: _Folder) -> pd.DataFrame:
    """The catch at age. With no table of its own, it is the landings plus any discards."""
    file = folder.catch_file
    catch = checked_table(str(file), folder.read(file))
    if folder.roles[file] == "catch_numbers":
        folder.take(file, "catch_numbers")
        return catch
    folder.used.add(file)
    discards_file = folder.one("discards_numbers")
    if discards_file is None:
        folder.sources["catch_numbers"] = file.name
        folder.note(f"The catch is the landings of {file.name}, with no discards added.")
        return catch
    discards = _part_of_catch(folder, discards_file, catch)
    if not folder.read(discards_file).columns.isin(catch.columns).all():
        raise DataError(f"{discards_file}: has ages that {file.name} lacks. Give both every age.")
    folder.used.add(discards_file)
    folder.sources["catch_numbers"] = f"{file.name}, {discards_file.name}"
    folder.note(f"The catch is the sum of {file.name} and {discards_file.name}.")
    return catch + discards


def _landed_fraction(folder: _Folder, catch: pd.DataFrame) -> pd.DataFrame | None:
    """The share landed: from its own table, or from the numbers landed and discarded."""
    file = folder.one("landed_fraction")
    if file:
        fraction = folder.like_catch(file, "landed_fraction", catch)
        folder.take(file, "landed_fraction")
        return fraction
    landings_file = folder.one("landings_numbers")
    discards_file = folder.one("discards_numbers")
    files = [file for file in (landings_file, discards_file) if file]
    if not files:
        return None
    unknown = catch * float("nan")
    landings = _part_of_catch(folder, landings_file, catch) if landings_file else unknown
    discards = _part_of_catch(folder, discards_file, catch) if discards_file else unknown
    names = ", ".join(file.name for file in files)
    fraction = share_landed(names, landings, discards, catch, folder.notes)
    folder.used.update(files)
    folder.sources["landed_fraction"] = names
    folder.note(f"The share of the catch that is landed is worked out from {names}.")
    return fraction


def _split(folder: _Folder, catch: pd.DataFrame) -> Tables:
    """The tables of landings and discards. No fit needs them, so a fault here is only a note."""
    is_landings = folder.roles[folder.catch_file] == "landings_numbers"
    if is_landings and not folder.named("discards_numbers"):
        return {}
    try:
        fraction = _landed_fraction(folder, catch)
    except DataError as error:
        folder.note(f"The split into landings and discards is left out. {_short(error, folder)}")
        return {}
    if fraction is None:
        return {}
    if not (fraction < 1).any(axis=None):
        folder.note(f"There are no discards, according to {folder.sources.pop('landed_fraction')}.")
        return {}
    tables = {"landed_fraction": fraction}
    for role in "landings_weights", "discards_weights":
        try:
            file = folder.one(role)
            if file:
                tables[role] = folder.like_catch(file, role, catch)
                folder.take(file, role)
        except DataError as error:
            folder.note(f"The {role} are left out. {_short(error, folder)}")
    return tables


def _short(error: DataError, folder: _Folder) -> str:
    """An error's words for a note, with files by their names alone."""
    words = str(error)
    for file in folder.files:
        words = words.replace(str(file), file.name)
    return words


def _weights(folder: _Folder, catch: pd.DataFrame, split: Tables) -> Tables:
    """The weights in the catch, in the stock and at spawning. One table may serve for another."""
    tables = {}
    if split.keys() == SPLIT_TABLES.keys() and not folder.named("catch_weights"):
        parts = {name: table.loc[catch.index, catch.columns] for name, table in split.items()}
        landed = catch * parts["landed_fraction"]
        tables["catch_weights"] = mean_weight(
            [landed, catch - landed], [parts["landings_weights"], parts["discards_weights"]]
        )
        folder.note("The catch_weights are the mean over the fish landed and discarded.")
    for role, choices in WEIGHTS.items():
        file = next(filter(None, map(folder.one, choices)), None)
        if file and role not in tables:
            tables[role] = folder.like_catch(file, role, catch)
            folder.take(file, role)
            if folder.roles[file] not in (role, "weights"):
                folder.note(f"No file is named for the {role}, so {file.name} serves for them.")
    file = folder.one("spawning_weights")
    if file and file.name != folder.sources["stock_weights"]:
        tables["spawning_weights"] = folder.like_catch(file, "spawning_weights", catch)
        folder.take(file, "spawning_weights")
    return tables


def _biology(folder: _Folder, catch: pd.DataFrame) -> Tables:
    """Natural mortality, maturity and the timing of spawning."""
    tables = {}
    for role in "natural_mortality", "maturity", "f_before_spawning", "m_before_spawning":
        file = folder.one(role)
        if file:
            tables[role] = folder.like_catch(file, role, catch)
            folder.take(file, role)
        elif role.endswith("spawning"):
            folder.note(f"No file gives {role}, which is taken as 0.")
        else:
            folder.note(f"No file gives {role}, which is unknown.")
    return tables


def _total_catch(folder: _Folder) -> pd.Series | None:
    """Tonnes by year, from the only column of its file or the one that is named for them."""
    file = folder.one("total_catch")
    if file is None:
        return None
    table = folder.read(file)
    named = [name for name in table if str(name).lower() in ("catch", "tonnes", "total")]
    columns = named or list(table)
    if len(columns) > 1 or _has_ages(table):
        folder.note(f"{file.name} does not hold one total a year.")
        return None
    folder.take(file, "total_catch")
    folder.note(f"The column {columns[0]!r} of {file.name} is taken to be in tonnes.")
    return table[columns[0]].reindex(range(table.index[0], table.index[-1] + 1))


def _survey_times(folder: _Folder) -> dict[str, tuple[float, float]]:
    """TAF's surveytime.csv: under each survey's name, its start and its end within the year."""
    file = folder.one("survey_times")
    if file is None:
        return {}
    grid = text_grid(file, lambda cells, below: len(cells) > 1)
    rows = [cells for _, cells in grid.rows]
    if len(rows) not in (2, 3) or any(len(cells) != len(rows[0]) for cells in rows):
        raise grid.error(1, "expected a row of surveys' names, a row of starts and a row of ends")
    times = {}
    for name, first, last in zip(rows[0], rows[1], rows[-1], strict=True):
        start = to_number(first.replace(",", "."), ".")
        end = to_number(last.replace(",", "."), ".")
        if start is None or end is None or not 0 <= start <= end <= 1:
            cause = f"the timing of {name[:40]!r} must be a start and an end from 0 to 1"
            raise grid.error(grid.rows[1][0], cause)
        times[name.lower()] = (start, end)
    folder.used.add(file)
    return times


def _index(folder: _Folder, file: Path, timing: tuple[float, float]) -> Index:
    table = folder.read(file)
    with blame(file):
        if _has_ages(table):
            at_age = table.dropna(axis=1, how="all")
            plus_group = table.attrs["plus_group"] and table.columns[-1] in at_age
            return Index(at_age, timing=timing, plus_group=plus_group, source=file.name)
        if len(table.columns) > 1:
            raise DataError("a survey needs a column for each age, or one column of totals.")
        folder.note(f"{file.name} has no ages, and is taken to follow the stock's weight.")
        return Index(total=table.iloc[:, 0], timing=timing, source=file.name)


def _indices(folder: _Folder) -> dict[str, Index]:
    """An index for each file that is named like a survey, or that surveytime.csv names."""
    times = _survey_times(folder)

    def timing_of(file: Path) -> tuple[float, float] | None:
        own_name = label_of(file) - label_of(folder.catch_file)
        matching = [name for name in times if name == file.stem.lower() or {name} == own_name]
        return times[matching[0]] if matching else None

    timed = [file for file in folder.named("unused") if file.suffix.lower() == ".csv"]
    timed = [file for file in timed if timing_of(file)]
    files = sorted(without_copies(folder.named("survey")) + timed)
    indices = {}
    for file in files:
        name = "survey" if len(files) == 1 and "survey" in file.stem.lower() else file.stem
        timing = timing_of(file)
        indices[name] = _index(folder, file, timing or (0, 1))
        folder.used.add(file)
        folder.note(f"{file.name} is taken from its name to hold the index {name!r}.")
        if timing is None:
            folder.note(f"{file.name} has no timing, and is taken as a mean over the year.")
    return indices


def _note_unused(folder: _Folder) -> None:
    unused = [file for file in folder.files if file not in folder.used]
    if unused:
        folder.note(f"Not used: {', '.join(file.name for file in unused)}.")
    if any(file.suffix.lower() == ".csv" and role_of(file) == "unused" for file in unused):
        folder.note("If one of those is a survey, put 'survey' in its name.")
    for file in unused:
        if file.suffix.lower() in OTHER_SPREADSHEETS:
            folder.note(f"{file.name} cannot be read. {HOW_TO_SAVE}.")


def read_loose(path: Path, start: Path | None = None) -> Stock:
    """The stock in a folder of loose tables. `start` is its catch, if the folder has several."""
    folder = _Folder(path, start)
    catch = _catch(folder)
    split = _split(folder, catch)
    weights = _weights(folder, catch, split)
    biology = _biology(folder, catch)
    total_catch = _total_catch(folder)
    indices = _indices(folder)
    _note_unused(folder)
    folder.note("The units are taken to be thousands and kg, and the last age to be a plus group.")
    with blame(path):
        return Stock(
            catch,
            **weights,
            **biology,
            **split,
            total_catch=total_catch,
            indices=indices,
            name=path.resolve().name,
            sources=folder.sources,
            notes=tuple(folder.notes),
        )
