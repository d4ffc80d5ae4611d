"""Marks a class's notebooks in turn, saying how each went."""

import sys
from collections import Counter
from pathlib import Path

from .collect import Entry, HandedIn, handed_in
from .save import save, save_elsewhere
from .session import Mark, mark_notebook
from .sheets import read_sheets
from .table import Marks, commonest_slips, marks_table, printable, workbook
from .walk import NO_NOTEBOOK, ROUTINE

MOST_NAMED = 5  # of one folder's files that are no notebooks; the workbook lists them all


def mark(folder: Path, exercises: Path, out: Path, seconds: float, overwrite: bool) -> None:
    """Run every notebook, and write the workbook."""
    sheets = read_sheets(exercises)
    work = handed_in(folder, sheets)
    if folder.is_dir() and out.parent.resolve() == folder.resolve():
        work.left_out.pop((out.name,), None)  # the last run's workbook
    _say_left_out(work)
    if not work.entries:
        raise ValueError(f"{folder} holds no notebook of exercises.")
    for note in work.notes:
        _say(f"Note: {note}")
    _say(f"Notebooks to mark: {len(work.entries)}, in at most {seconds:g} s each.")

    marks, is_finished = _mark_all(work.entries, seconds)
    every = (label for sheet in sheets.values() for label in sheet.labels.values())
    labels = [label for label in every if any(label in row for row in marks.values())]
    if not is_finished:
        kept = _rescue(marks, labels, work, out.parent, f"{out.stem}-unfinished")
        sys.exit(f"yearclass: interrupted. The marks so far are {kept}.")
    try:
        save(workbook(marks, labels, work), out, overwrite)
    except OSError as error:
        kept = _rescue(marks, labels, work, out.parent, f"{out.stem}-new")
        sys.exit(f"yearclass: cannot write {out}: {error.strerror}. The marks are {kept}.")
    for label in labels:
        if slips := commonest_slips(marks, label):
            _say(f"Slips in {label}: {slips}")
    _say(f"Wrote {out}.")


def _say(text: str, end: str = "\n") -> None:
    print(printable(text), end=end, flush=True)


def _say_left_out(work: HandedIn) -> None:
    plain = Counter(place[:-1] for place, why in work.left_out.items() if why == NO_NOTEBOOK)
    crowded = {folder for folder, count in plain.items() if count > MOST_NAMED and work.entries}
    for place, why in sorted(work.left_out.items()):
        is_counted = why == NO_NOTEBOOK and place[:-1] in crowded
        if why != ROUTINE and not is_counted:
            _say(f"Not marked: {'/'.join(place)}: {why}.")
    for folder in sorted(crowded):
        where = "/".join(folder) or "the folder"
        _say(f"Not marked: {plain[folder]} files in {where} that are not notebooks.")


def _mark_all(entries: list[Entry], seconds: float) -> tuple[Marks, bool]:
    """The marks, and whether every notebook was reached."""
    marks: Marks = {}
    unreached = Mark("not marked", "The marking was interrupted.")
    for entry in entries:
        for sheet in entry.sheets:
            row = marks.setdefault(entry.rows[sheet.name], {})
            row.update(dict.fromkeys(sheet.labels.values(), unreached))
    try:
        for entry in entries:
            _mark_one(entry, seconds, marks)
    except KeyboardInterrupt:
        return marks, False
    return marks, True


def _mark_one(entry: Entry, seconds: float, marks: Marks) -> None:
    name = entry.rows[entry.sheets[0].name]
    _say(f"{name}, {' and '.join(entry.rows)}: ", end="")
    earned = mark_notebook(entry.notebook, entry.sheets, seconds)
    for sheet in entry.sheets:
        row = marks[entry.rows[sheet.name]]
        row.update({label: earned[label] for label in sheet.labels.values()})
    counts = Counter(outcome for outcome, _ in earned.values())
    _say(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))


def _rescue(marks: Marks, labels: list[str], work: HandedIn, folder: Path, stem: str) -> str:
    """Keep the marks in a new workbook or, with no room anywhere, print them. Say where."""
    try:
        return f"in {save_elsewhere(workbook(marks, labels, work), folder, stem)}"
    except OSError:
        for row in marks_table(marks, labels):
            print("\t".join(printable(str(cell)) for cell in row))
        return "printed above"
