"""Decides which chapters each notebook answers, and the row of the table that each one goes in."""

from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from .names import participants
from .notebook import imported_keys
from .sheets import Sheet
from .walk import Notebook, Place, walk


@dataclass
class Entry:
    """A notebook to mark. `rows` gives the row of each of its sheets, by the sheet's name."""

    notebook: Notebook
    sheets: list[Sheet]
    rows: dict[str, str] = field(default_factory=dict)

    @property
    def path(self) -> str:
        return "/".join(self.notebook.place)


@dataclass
class HandedIn:
    """What is to be marked, why each other file is not, and notes on what was assumed."""

    entries: list[Entry]
    left_out: dict[Place, str]
    notes: list[str]


def handed_in(folder: Path, sheets: dict[str, Sheet]) -> HandedIn:
    """Account for every file in a folder or a zip."""
    notebooks, left_out = walk(folder)
    entries = []
    for notebook in sorted(notebooks, key=_precedence):
        if found := _recognise(notebook, sheets):
            entries.append(Entry(notebook, found))
        else:
            stranger = "it is none of the notebooks of exercises, by its imports or by its name"
            left_out[notebook.place] = notebook.damage or stranger

    work = {entry.notebook.place: {sheet.name for sheet in entry.sheets} for entry in entries}
    names, notes = participants(work, [sheet.name for sheet in sheets.values()])
    collected = HandedIn([], left_out, notes)
    by_participant: dict[str, list[Entry]] = {name: [] for name in names.values()}
    for entry in entries:
        name = names[entry.notebook.place]
        earlier = by_participant[name]
        if twin := _twin(entry, earlier):
            left_out[entry.notebook.place] = f"it has the same code as {twin.path}, which is marked"
            continue
        _give_rows(entry, name, earlier, notes)
        earlier.append(entry)
        collected.entries.append(entry)
    return collected


def _precedence(notebook: Notebook) -> tuple[bool, Place, str]:
    """A sound notebook comes before a damaged one, and by its stem before its "-Copy1"."""
    *holders, name = notebook.place
    stems = tuple(holder.removesuffix(".zip") for holder in holders)
    return bool(notebook.damage), stems, PurePosixPath(name).stem


def _recognise(notebook: Notebook, sheets: dict[str, Sheet]) -> list[Sheet]:
    """By the keys that it imports, or failing that by its file's name."""
    imported = [sheets[key] for key in imported_keys(notebook.cells) if key in sheets]
    file = notebook.place[-1].casefold()
    named = [sheet for sheet in sheets.values() if sheet.name.casefold() in file]
    mentioned = [sheets[key] for key in notebook.mentions if key in sheets]
    return imported or named or mentioned[:1]


def _twin(entry: Entry, earlier: list[Entry]) -> Entry | None:
    """An earlier notebook with the same code, as when a zip lies beside its unpacked files."""
    if entry.notebook.damage:
        return None
    for other in earlier:
        if other.notebook.cells == entry.notebook.cells and other.sheets == entry.sheets:
            return other
    return None


def _give_rows(entry: Entry, name: str, earlier: list[Entry], notes: list[str]) -> None:
    """A further attempt at a chapter gets a row of its own, so that neither hides the other."""
    own_row = entry.path if entry.path.startswith(name) else f"{name}: {entry.path}"
    for sheet in entry.sheets:
        attempts = [other for other in earlier if sheet.name in other.rows]
        if not attempts:
            entry.rows[sheet.name] = name
            continue
        row = own_row
        if any(other.rows[sheet.name] == row for other in attempts):  # a zip may repeat a name
            row = f"{own_row} ({len(attempts) + 1})"
        entry.rows[sheet.name] = row
        notes.append(
            f"{name} handed in {sheet.name} more than once. The row {name} has "
            f"{attempts[0].path}, and the row {row} has another attempt."
        )
