"""The marks as a workbook, in which, unlike a CSV file, a name such as =1+1 or 007 stays text."""

from collections import Counter
from collections.abc import Sequence
from io import BytesIO

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.worksheet.worksheet import Worksheet

from .collect import HandedIn
from .session import Mark

Marks = dict[str, dict[str, Mark]]  # by participant, and then by exercise


def printable(text: str) -> str:
    """With control characters spelt out, which a workbook refuses and a terminal obeys."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def score(marks: dict[str, Mark]) -> int:
    return sum(mark.outcome == "right" for mark in marks.values())


def commonest_slips(marks: Marks, label: str) -> str:
    given = [row[label] for row in marks.values() if label in row]
    slips = Counter(mark.said for mark in given if mark.outcome == "wrong")
    return " ".join(f"({count}) {said}" for said, count in slips.most_common(3))


def _fill(sheet: Worksheet, rows: Sequence[Sequence[object]], widths: Sequence[int]) -> None:
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            cell = sheet.cell(r, c, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix = "s", True
            cell.font = Font(bold=r == 1)
            cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
    for heading, width in zip(sheet[1], widths, strict=True):
        sheet.column_dimensions[heading.column_letter].width = width
    sheet.freeze_panes = "B2"


def marks_table(marks: Marks, labels: list[str]) -> list[list[object]]:
    """The headings, and a row for each participant."""
    table: list[list[object]] = [["participant", f"right, of {len(labels)}", *labels]]
    for name in sorted(marks, key=str.casefold):
        row = marks[name]
        outcomes = [row[label].outcome if label in row else "missing" for label in labels]
        table.append([name, score(row), *(1 if word == "right" else word for word in outcomes)])
    return table


def _reasons_table(marks: Marks) -> list[list[str]]:
    table = [["participant", "exercise", "outcome", "reason"]]
    for name in sorted(marks, key=str.casefold):
        table += [[name, label, *mark] for label, mark in marks[name].items() if mark.said]
    return table


def _files_table(work: HandedIn) -> list[list[str | None]]:
    table: list[list[str | None]] = [["file", "participant", "notebook", "not marked, because"]]
    for entry in work.entries:
        table += [[entry.path, row, sheet, None] for sheet, row in entry.rows.items()]
    for place, reason in sorted(work.left_out.items()):
        table.append(["/".join(place), None, None, reason])
    return table


def workbook(marks: Marks, labels: list[str], work: HandedIn) -> bytes:
    """The sheets of marks, of the reason for each that was lost, of files, and of any notes."""
    table = marks_table(marks, labels)
    right = [sum(row[column] == 1 for row in table[1:]) for column in range(2, len(labels) + 2)]
    slips = [commonest_slips(marks, label) or None for label in labels]
    table += [[], ["number right", None, *right], ["commonest slips", None, *slips]]
    book = Workbook()
    book.worksheets[0].title = "marks"
    _fill(book["marks"], table, [28, 12, *(30 if slip else 11 for slip in slips)])
    _fill(book.create_sheet("reasons"), _reasons_table(marks), [28, 10, 12, 100])
    _fill(book.create_sheet("files"), _files_table(work), [60, 28, 24, 70])
    if work.notes:
        _fill(book.create_sheet("notes"), [[note] for note in ["note", *work.notes]], [140])
    content = BytesIO()
    book.save(content)
    return content.getvalue()
