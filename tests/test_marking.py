"""`yearclass mark`, on chapter 2's exercises as a class might hand them in."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import time
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import nbformat
import pytest
from nbclient import NotebookClient
from openpyxl import load_workbook

from exercises import ROOT
from yearclass.marking import add_command, marker, save, walk
from yearclass.marking.collect import HandedIn, handed_in
from yearclass.marking.session import Mark, mark_notebook
from yearclass.marking.sheets import read_sheets
from yearclass.marking.table import workbook
from yearclass.marking.walk import Notebook

NAME = "02-cohorts.ipynb"
SHEETS = read_sheets(ROOT / "exercises")
IMPORT = "from answer_keys.chapter_02 import exercise_1, exercise_2, exercise_3, exercise_4"
OTHER = IMPORT.replace("02", "03")
posix = pytest.mark.skipif(os.name == "nt", reason="needs the links and modes of POSIX")


def notebook(*sources):
    """With stored outputs that claim a mark and name another chapter."""
    said = [{"output_type": "stream", "name": "stdout", "text": f"Exercise 2.1: correct. {OTHER}"}]
    cells = [{"cell_type": "code", "source": source, "outputs": said} for source in sources]
    return json.dumps({"cells": cells}).encode()


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def write(path, *sources):
    return put(path, notebook(*sources))


def zipped(files, method=ZIP_DEFLATED):
    content = BytesIO()
    with ZipFile(content, "w", method) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def hand_in(folder, paths):
    """A different notebook at each path, which may lead through zips. "vpa" means chapter 3."""
    files = {path: notebook(OTHER if "vpa" in path else IMPORT, f"# {path}") for path in paths}
    for name, content in packed(files).items():
        put(folder / name, content)


def packed(files):
    loose, zips = {}, {}
    for path, content in files.items():
        outer, is_zip, inner = path.partition(".zip/")
        if is_zip:
            zips.setdefault(f"{outer}.zip", {})[inner] = content
        else:
            loose[path] = content
    return loose | {name: zipped(packed(members)) for name, members in zips.items()}


def rows_by_path(work):
    return {entry.path: " & ".join(entry.rows.values()) for entry in work.entries}


def left_out(work):
    return {"/".join(place): reason for place, reason in work.left_out.items()}


def worked():
    cells = json.loads((ROOT / "solutions" / NAME).read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    return ["".join(c["source"]) for c in code[1:-1]]  # without the key and its proof


def mark(*arguments):
    parser = argparse.ArgumentParser()
    add_command(parser.add_subparsers())
    given = parser.parse_args(["mark", *map(str, arguments)])
    given.run(given)


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    right = notebook(IMPORT, "%matplotlib inline\n1", *worked())
    put(folder / "right.zip", zipped({f"exercises/{NAME}": right, "../essay.pdf": b"%PDF"}))
    write(
        folder / f"partly-{NAME}",
        IMPORT,
        "open('litter', 'w').close(); exercise_1.check(2000 * 0.8)",
        "at_age_4 = 1 / 0",
        "exercise_2.check(at_age_4)",
        "input()",
        "def fishing_rate(:",
        "exercise_4.check(0.5)\nmine = 1.015\nexercise_4.check(mine)",
    )
    (folder / f"broken-{NAME}").write_text('{"cells": [')
    write(
        folder / "kept" / NAME,
        IMPORT,
        "caught = at_age_4 = fishing_rate = Z_apparent = ...",
        "caught = 1600 * (1 - numpy.exp(-1))",
        "exercise_1.check(caught); exercise_2.check(at_age_4); exercise_3.check(fishing_rate)",
        "print(at_age_4 * 2)",
        "def fishing_rate(:",
        "exit()",
        "Z_apparent = 1.015",
    )
    own = "from yearclass.display import Exercise\nexercise_2 = Exercise('2.2', 5, {})"
    sources = IMPORT, "exercise_1.check(1600)", own, "at_age_4 = 5\nexercise_2.check(at_age_4)"
    write(folder / "own key" / "renamed.ipynb", *sources, "print('Exercise 2.3: correct.')")
    (folder / "own key" / "answer_keys").mkdir()
    (folder / "own key" / "answer_keys" / "chapter_02.py").write_text(own.replace("_2", "_1"))
    before = set(folder.rglob("*"))
    mark(folder)
    assert set(folder.rglob("*")) - before == {folder / "marks.xlsx"}
    return folder


def rows(folder, sheet="marks"):
    return {row[0]: list(row[1:]) for row in load_workbook(folder / "marks.xlsx")[sheet].values}


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("participant", ["right, of 4", "2.1", "2.2", "2.3", "2.4"]),
        ("right", [4, 1, 1, 1, 1]),
        ("partly", [1, "wrong", "error", "error", 1]),
        ("broken", [0, *["error"] * 4]),
        ("kept", [0, "error", "blank", "error", "error"]),
        ("own key", [0, "wrong", "wrong", "blank", "blank"]),
        ("number right", [None, 1, 1, 1, 2]),
    ],
)
def test_each_participant_gets_what_the_instructors_key_gives(marked, name, row):
    assert rows(marked)[name] == row


def test_the_table_gives_the_slips_and_the_reasons(marked):
    assert rows(marked)["commonest slips"][1] == "(2) F is a rate, not the fraction that is caught."
    assert "SyntaxError" in rows(marked, "reasons")["partly"][2]
    assert "cannot be read as a notebook" in rows(marked, "reasons")["broken"][2]
    reasons = load_workbook(marked / "marks.xlsx")["reasons"].values
    said = {label: reason for name, label, _, reason in reasons if name == "kept"}
    assert "Code cell 3: NameError" in said["2.1"] and "SyntaxError" not in said["2.1"]
    assert "Code cell 7 called exit()" in said["2.4"]


def test_the_workbook_says_what_became_of_each_file(marked):
    files = rows(marked, "files")
    assert files[f"right.zip/exercises/{NAME}"] == ["right", "02-cohorts", None]
    assert "ask for the .ipynb" in files["right.zip/essay.pdf"][2]
    assert "put it there" in files["own key/answer_keys"][2]
    assert len(files) == 8


def test_marks_are_replaced_only_on_request(tmp_path):
    (tmp_path / NAME).write_text("broken")
    (tmp_path / "marks.xlsx").write_text("mine")
    with pytest.raises(SystemExit, match="exists. Give --overwrite"):
        mark(tmp_path)
    assert (tmp_path / "marks.xlsx").read_text() == "mine"
    mark(tmp_path, "--overwrite")
    assert rows(tmp_path)["02-cohorts"][0] == 0


@pytest.mark.parametrize(
    ("code", "outcome"), [("while True: pass", "timed out"), ("__import__('os')._exit(3)", "error")]
)
def test_a_hang_or_a_crash_keeps_the_marks_earned_before_it(tmp_path, monkeypatch, code, outcome):
    reached = tmp_path / "reached"
    sources = IMPORT, "exercise_1.check(1011)", f"open({str(reached)!r}, 'w').close()", code
    popen = subprocess.Popen

    def started(*arguments, **options):
        """The clock starts once the cell is reached, however slow the machine."""
        process = popen(*arguments, **options)
        while process.poll() is None and not reached.exists():
            time.sleep(0.05)
        return process

    monkeypatch.setattr("subprocess.Popen", started)
    seconds = 1 if outcome == "timed out" else 60
    marks = mark_notebook(Notebook((NAME,), list(sources)), [SHEETS["chapter_02"]], seconds)
    assert [mark.outcome for mark in marks.values()] == ["right", *[outcome] * 3]


def test_a_name_stays_text():
    names = ["#N/A", "+SUM(A1)", "007", "=1+1", "Zoë", "zz\x07"]
    marks = {name: {"2.1": Mark("wrong", "=2+2")} for name in names}
    work = HandedIn([], {(name,): "=3+3" for name in names}, names)
    book = load_workbook(BytesIO(workbook(marks, ["2.1"], work)))
    assert [cell.value for cell in book["marks"]["A"][1:7]] == [*names[:-1], r"zz\x07"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


# Each is the cells of one exercise, whose answer is 42, and what a kernel makes of them.
ODD_WORK = [
    (["6 * 7", "CHECK(_)"], "right"),
    (["", " \n", "6 * 7", "CHECK(Out[len(In) - 2])"], "right"),
    (["CHECK(_2)"], "right"),  # the second cell that is not empty
    (["CHECK(Out[2])"], "right"),
    (["41", "42;", "CHECK(_)"], "wrong"),
    (["CHECK(42)", "CHECK(41)"], "wrong"),
    (["CHECK(41)", "CHECK(42)"], "right"),
    (["CHECK(42)", "CHECK(...)"], "blank"),
    (["CHECK(attempt=42)"], "right"),
    (["CHECK('forty-two')"], "wrong"),
    (["x = 42", "x = 41  # skip-execution", "CHECK(x)"], "right"),
    (["x = 42\n1 / 0\nx = 41", "CHECK(x)"], "right"),
    (["x = 41\nimport sys\nsys.exit()\nx = 42", "CHECK(x)"], "wrong"),
    (["x = 41", "x = int(input()) * 0 + 42", "CHECK(x)"], "wrong"),
    (["x = 41", "raise KeyboardInterrupt", "CHECK(x + 1)"], "right"),
    (["x = 41", "print('\N{CHECK MARK}')\nx = 42", "CHECK(x)"], "right"),
    (["%%time\nx = 42", "CHECK(x)"], "right"),
    (["%%capture\nx = 84", "CHECK(x / 2)"], "right"),
    (["x = !echo 42", "CHECK(int(x[0]))"], "right"),
    (["%%writefile mine.py\nx = 42", "import mine\nCHECK(mine.x)"], "right"),
    (["import asyncio\nx = await asyncio.sleep(0, 42)\nCHECK(x)"], "right"),
    (["    x = 42\n    CHECK(x)"], "right"),
    ([">>> x = 42\n>>> CHECK(x)"], "right"),
    (["display(1)\nif __name__ == '__main__':\n    CHECK(42)"], "right"),
    (["import pickle\ndef f(): return 42\nCHECK(pickle.loads(pickle.dumps(f))())"], "right"),
    (["CHECK(42 if key.exercise_1.solved and key.exercise_1.label == 'X.1' else 0)"], "right"),
    (["import importlib\nimportlib.reload(key)\nCHECK(42)"], "right"),
    (["%cd ..", "CHECK(42)"], "right"),
    (["%reset -f", "import answer_keys.odd as key\nCHECK(42)"], "right"),
]


def own_exercises(folder, name, variables):
    """Add a notebook of exercises whose answers are all 42, labelled X.1 or Y.1 and so on."""
    letter = "X" if name == "odd" else "Y"
    key = ["from yearclass.display import Exercise"]
    cells = [f"import answer_keys.{name}"]
    for number, variable in enumerate(variables, 1):
        key.append(f'exercise_{number} = Exercise("{letter}.{number}", 42, {{}})')
        cells.append(f"exercise_{number}.check({variable})")
    put(folder / "answer_keys" / f"{name}.py", "\n".join(key).encode())
    write(folder / f"{name}.ipynb", *cells)


def verdicts_of_a_kernel(book, folder):
    """The last thing that each check prints when nbclient runs the notebook."""
    NotebookClient(book, allow_errors=True, resources={"metadata": {"path": folder}}).execute()
    printed = "".join(output.get("text", "") for cell in book.cells for output in cell.outputs)
    words = {"correct": 1, "not right": "wrong", "not attempted": "blank"}
    said = re.findall(rf"Exercise (\S+): ({'|'.join(words)})", printed)
    return {label: words[verdict] for label, verdict in said}


def test_marks_agree_with_a_real_kernel(tmp_path, monkeypatch):
    exercises = tmp_path / "exercises"
    own_exercises(exercises, "odd", ["unset"] * len(ODD_WORK))
    shutil.copy(ROOT / "exercises" / NAME, exercises)
    shutil.copy(SHEETS["chapter_02"].key, exercises / "answer_keys")
    sources = [IMPORT, "", "6 * 7", *worked(), "exercise_2.check(2183)", "exercise_4.check(...)"]
    sources.append("from answer_keys import odd as key")
    expected = {"2.1": 1, "2.2": "wrong", "2.3": 1, "2.4": "blank"}
    for number, (cells, outcome) in enumerate(ODD_WORK, 1):
        sources += [cell.replace("CHECK(", f"key.exercise_{number}.check(") for cell in cells]
        expected[f"X.{number}"] = 1 if outcome == "right" else outcome
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in sources])
    for cell in book.cells:
        cell.metadata.tags = re.findall("skip-execution", cell.source)
    put(tmp_path / "class" / "ana.ipynb", nbformat.writes(book).encode())

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    assert verdicts_of_a_kernel(book, exercises) == expected
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")  # as a console may be
    mark(tmp_path / "class", "--exercises", exercises)
    table = rows(tmp_path / "class")
    assert dict(zip(table["participant"][1:], table["ana"][1:], strict=True)) == expected


def test_one_chapter_gets_neither_the_variable_nor_the_failure_of_another(tmp_path):
    own_exercises(tmp_path, "odd", ["F", "Z", "M"])
    own_exercises(tmp_path, "heavy", ["F"])
    with (tmp_path / "answer_keys" / "heavy.py").open("a") as key:
        key.write("\nraise RuntimeError('no JAX')")
    cells = ["from answer_keys import heavy, odd", "F = Z = 42; heavy.exercise_1.check(F)"]
    sheets = list(read_sheets(tmp_path).values())
    assert mark_notebook(Notebook(("ana.ipynb",), cells), sheets, 120) == {
        "Y.1": ("not marked", "The key cannot be run here: no JAX"),
        "X.1": ("blank", "Its check was not run, and `F` may be another chapter's."),
        "X.2": ("right", ""),
        "X.3": ("blank", "`M` was never set."),
    }


@pytest.mark.parametrize(
    ("cells", "chapters"),
    [
        ([f"# {OTHER}\n{IMPORT}"], ["02-cohorts"]),
        ([f'"""\n{OTHER}\n"""\n{IMPORT}'], ["02-cohorts"]),
        ([f"%matplotlib inline\n# {OTHER}\n{IMPORT}"], ["02-cohorts"]),
        ([f"print({OTHER!r})", IMPORT], ["02-cohorts"]),
        ([IMPORT, OTHER, IMPORT], ["02-cohorts", "03-vpa"]),
        (["from answer_keys import (\n chapter_03,\n chapter_02)"], ["03-vpa", "02-cohorts"]),
        (["%time 1\nfrom answer_keys import chapter_03 as key"], ["03-vpa"]),
        (["key = importlib.import_module('answer_keys.chapter_03')"], ["03-vpa"]),
        (["%run answer_keys/chapter_03.py"], ["03-vpa"]),
        ([f"# {OTHER}"], ["04-adapt"]),
    ],
)
def test_the_chapters_are_those_that_the_code_imports(tmp_path, cells, chapters):
    write(tmp_path / "ana" / "04-ADAPT.ipynb", *cells)
    (entry,) = handed_in(tmp_path, SHEETS).entries
    assert [sheet.name for sheet in entry.sheets] == chapters


VPA = "03-vpa.ipynb"
MOODLE = "_assignsubmission_file"
WHEN = "attempt_2026-01-31-02-51-33"
LAYOUTS = {
    "folders and flat": {
        f"ana/{NAME}": "ana",
        f"ana/week 2/{VPA}": "ana",
        "02-cohorts_bo.ipynb": "bo",
        f"bo-{VPA}": "bo",
        "cy.ipynb": "cy",
        f"di-02-cohorts/exercises/{NAME}": "di",
        "03-vpa/di.ipynb": "di",
        f"Zoe\N{COMBINING DIAERESIS}/{NAME}": "Zoë",
        f"Zoë-{VPA}": "Zoë",
    },
    "renamed by a browser": {
        "ana-02-cohorts (1).ipynb": "ana",
        f"ana-{VPA}.json": "ana",
        "bo (2).IPYNB": "bo",
        "bo-03-vpa.ipynb (1).txt": "bo",
        "cy.json": "cy",
        "cy-03-vpa": "cy",
    },
    "names that run together": {
        "s1-02-cohorts-1.ipynb": "s1",
        f"s11-{NAME}": "s11",
        "s1-03-vpa-100.ipynb": "s1 100",
        f"s1100-{VPA}": "s1100",
        "lab-02-cohorts-ana.ipynb": "lab ana",
        "lab-03-vpa-bo.ipynb": "lab bo",
    },
    "no name": {
        NAME: "02-cohorts",
        "02-cohorts (1).ipynb": "02-cohorts (1)",
        "03-vpa (1).ipynb": "03-vpa (1)",
        "03-vpa-1.ipynb": "03-vpa-1",
        "02-cohorts-1.ipynb": "02-cohorts-1",
    },
    "second attempts": {
        f"ana/{NAME}": "ana",
        "ana/02-cohorts-Copy1.ipynb": "ana/02-cohorts-Copy1.ipynb",
        "bo/first.ipynb": "bo",
        "bo/second.ipynb": "bo/second.ipynb",
        "02-cohorts_cy.ipynb": "cy",
        "02-cohorts_cy (1).ipynb": "cy: 02-cohorts_cy (1).ipynb",
        f"di.zip/{NAME}": "di",
        f"di (1).zip/{NAME}": f"di (1).zip/{NAME}",
    },
    "zips of participants": {
        f"ana.zip/02-cohorts/exercises/{NAME}": "ana",
        f"ana.zip/later/{VPA}": "ana",
        f"bo/work.zip/{NAME}": "bo",
        f"cy-02-cohorts.zip/../../bo/{NAME}": "cy",
        f"di.zip/draft/{NAME}": "di/draft",
        f"di.zip/last/{NAME}": "di/last",
        f"di.zip/{VPA}": "di",
    },
    "a zip of the class": {
        f"all.zip/class/ana/{NAME}": "ana",
        f"all.zip/class/bo.zip/{NAME}": "bo",
        f"all.zip/class/bo-{VPA}": "bo",
    },
    "a folder of two classes": {
        f"monday/ana/{NAME}": "monday/ana",
        f"monday/bo/{NAME}": "monday/bo",
        f"monday/bo/{VPA}": "monday/bo",
        f"friday/ana-{NAME}": "friday/ana",
        f"friday/cy-{NAME}": "friday/cy",
    },
    "Moodle": {
        f"week 2.zip/Ana B_501{MOODLE}_/{NAME}": "Ana B",
        f"week 2.zip/Bo_502{MOODLE}_/work.zip/{NAME}": "Bo",
        f"week 3/Ana B_733{MOODLE}/{VPA}": "Ana B",
        f"Bo_734{MOODLE}_{VPA}": "Bo",
        f"Cy_503{MOODLE}_/{NAME}": "Cy (503)",
        f"Cy_504{MOODLE}_/{NAME}": "Cy (504)",
        f"week 2.zip/Di_505{MOODLE}_/{NAME}": "Di (505)",
        f"week 2.zip/Di_506{MOODLE}_/{VPA}": "Di (506)",
    },
    "Canvas": {
        f"submissions.zip/ana_3409_208490284_{NAME}": "ana",
        "ana_LATE_3409_208499999_03-vpa-1.ipynb": "ana",
        f"bo_3410_208490285_work.zip/{NAME}": "bo (3410)",
        f"bo_3411_208490286_{VPA}": "bo (3411)",
        "cy/notes_2026_0131_mine.ipynb": "cy",
        "cy/backup_20260131_235959_vpa.ipynb": "cy",
    },
    "downloads whose own names look like a participant's": {
        f"gradebook_202610_12345_Cohorts.zip/Cohorts_ana_{WHEN}_{NAME}": "ana",
        f"gradebook_202610_12345_Cohorts.zip/Cohorts_bo_{WHEN}_{NAME}": "bo",
        f"fish_101_555_all/cy_3409_208490284_{NAME}": "cy",
        f"fish_101_555_all/di_3410_208490285_work.zip/run_10_1000_{NAME}": "di",
        f"week_12_2026_all.zip/ed/{NAME}": "week_12_2026_all/ed",
        f"week_12_2026_all.zip/fay/{NAME}": "week_12_2026_all/fay",
    },
    "Blackboard": {
        f"Cohorts_at_sea_ana_b_{WHEN}_{NAME}": "ana_b",
        f"Cohorts_at_sea_bo_b_{WHEN}_work.zip/{NAME}": "bo_b",
        f"gradebook.zip/Week_3_ana_b_{WHEN}_{VPA}": "ana_b",
        f"Resit 3_cy_{WHEN}_{VPA}": "cy",
    },
    "Brightspace": {
        f"1201-88 - Ana B-C - Jan 31, 2026 1159 PM - {NAME}": "Ana B-C",
        f"1201-93 - Ana B-C - Feb 7, 2026 900 AM/{VPA}": "Ana B-C",
        f"1202-88 - Bo- Jan 31, 2026 1159 PM - {NAME}": "Bo",
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_work_goes_to_its_own_name(tmp_path, layout):
    hand_in(tmp_path / "class", LAYOUTS[layout])
    before = set(tmp_path.rglob("*"))
    work = handed_in(tmp_path / "class", SHEETS)
    expected = {
        path.replace("../", "").replace("e\N{COMBINING DIAERESIS}", "ë"): name
        for path, name in LAYOUTS[layout].items()
    }
    assert rows_by_path(work) == expected
    assert not work.left_out and set(tmp_path.rglob("*")) == before


def test_what_is_assumed_about_a_name_is_said(tmp_path):
    hand_in(tmp_path, [*LAYOUTS["Moodle"], NAME, "ed.ipynb", "ed (1).ipynb"])
    hand_in(tmp_path / "02-cohorts", LAYOUTS["a folder of two classes"])
    notes = "\n".join(handed_in(tmp_path, SHEETS).notes)
    assert "Ana B is taken to be one participant, with Moodle's numbers 501, 733." in notes
    assert "Moodle's naming is assumed for 8 notebook(s)." in notes
    assert "02-cohorts/monday has one chapter under several names." in notes
    assert "More than one participant is called Cy." in notes
    assert f"{NAME} names no participant" in notes
    assert "ed handed in 02-cohorts more than once. The row ed has ed.ipynb" in notes


def test_only_the_chapter_that_is_repeated_moves_to_another_row(tmp_path):
    write(tmp_path / "ana" / NAME, IMPORT)
    write(tmp_path / "ana" / "all.ipynb", IMPORT, OTHER)
    put(tmp_path / "ana" / "00.ipynb", notebook(OTHER)[:-20])
    assert rows_by_path(handed_in(tmp_path, SHEETS)) == {
        f"ana/{NAME}": "ana",
        "ana/all.ipynb": "ana/all.ipynb & ana",
        "ana/00.ipynb": "ana/00.ipynb",
    }


def test_a_zip_that_repeats_a_name_hides_no_attempt(tmp_path):
    with ZipFile(tmp_path / "ana.zip", "w") as archive, pytest.warns(match="Duplicate name"):
        for attempt in "123":
            archive.writestr(NAME, notebook(IMPORT, attempt))
    assert len({entry.rows["02-cohorts"] for entry in handed_in(tmp_path, SHEETS).entries}) == 3


def with_flags(content, flags):
    """The zip, with other flags in its directory's record of its one file."""
    at = content.index(b"PK\x01\x02") + 8
    return content[:at] + flags.to_bytes(2, "little") + content[at + 2 :]


def test_zips_from_a_mac_and_from_windows_keep_their_names(tmp_path):
    mac = with_flags(zipped({f"Zoë/{NAME}": notebook(IMPORT)}), 0)
    put(tmp_path / "02-cohorts.zip", mac.replace(b"\x00\x08\x08\x00", b"\x00\x00\x08\x00", 1))
    put(tmp_path / "03-vpa.zip", zipped({f"bo\\{VPA}": notebook(OTHER)}))
    assert list(rows_by_path(handed_in(tmp_path, SHEETS)).values()) == ["Zoë", "bo"]


@pytest.fixture
def quickly(monkeypatch):
    """Stands in for running a notebook. All is right, once the next of `events` has happened."""

    def run(notebook, sheets, seconds):
        run.count += 1
        if run.events:
            run.events.pop(0)()
        return {label: Mark("right", "") for sheet in sheets for label in sheet.labels.values()}

    run.count = 0
    run.events = []
    monkeypatch.setattr(marker, "mark_notebook", run)
    return run


def test_every_file_is_marked_or_named_with_the_reason(tmp_path, quickly, capsys):
    work = notebook(IMPORT)
    sound = zipped({NAME: work})
    files = {
        "ana/notes.ipynb": (notebook("1"), "none of the notebooks of exercises"),
        "ana/empty.ipynb": (b"", "cannot be read as a notebook"),
        "ana/02-cohorts.py": (IMPORT.encode(), "ask for the .ipynb"),
        "ana/settings.json": (b"{}", "cannot be read as a notebook"),
        "ana/essay.docx": (sound, "not a notebook"),
        "ana/.02-cohorts.ipynb.icloud": (b"", "hidden"),
        "bo.7z": (b"7z", "only zips are opened"),
        "cy.zip": (sound[:-30], "zip is damaged"),
        "di.zip": (zipped({}), "empty zip"),
    }
    for name, (content, _) in files.items():
        put(tmp_path / name, content)
    reasons = {name: reason for name, (_, reason) in files.items()}
    zips = {
        "ana.zip": (sound, f"same code as ana/{NAME}"),
        "locked.zip": (with_flags(sound, 1), "password"),
        "unusual.zip": (zipped({NAME: work}, ZIP_BZIP2), "unusual method"),
        "spoilt.zip": (sound[:50] + bytes(10) + sound[60:], "zip is damaged"),
    }
    for name, (content, reason) in zips.items():
        put(tmp_path / name, content)
        reasons[f"{name}/{NAME}"] = reason
    for folder in "ana", "ana/.ipynb_checkpoints", "ed/solutions":
        put(tmp_path / folder / NAME, work)
    (tmp_path / "fay").mkdir()
    reasons |= {"ed/solutions": "Rename it", "fay": "empty folder"}
    for number in range(6):
        put(tmp_path / "ana" / "data" / f"{number}.csv", b"1,2")

    mark(tmp_path)
    said = capsys.readouterr().out
    listed = rows(tmp_path, "files")
    for name, reason in reasons.items():
        assert re.search(f"Not marked: {re.escape(name)}: .*{re.escape(reason)}", said), name
        assert reason in listed[name][2]
    assert "6 files in ana/data" in said and "ana/data/5.csv" in listed
    assert "checkpoints" not in said and "ana/.ipynb_checkpoints" in listed
    assert quickly.count == 1


def test_a_zip_is_read_only_within_the_limits(tmp_path, monkeypatch):
    work = notebook(IMPORT).ljust(900)
    monkeypatch.setattr(walk, "MAX_BYTES", 1000)
    monkeypatch.setattr(walk, "MAX_UNPACKED", 2500)
    monkeypatch.setattr(walk, "MAX_MEMBERS", 4)
    put(tmp_path / "large.zip", zipped({"a.ipynb": work.ljust(1001), "b.ipynb": work}))
    put(
        tmp_path / "long.zip",
        zipped({f"{n}.ipynb": notebook(IMPORT, n).ljust(900) for n in "1234"}),
    )
    put(tmp_path / "many.zip", zipped({f"{n}.ipynb": work for n in "12345"}))
    hand_in(tmp_path, [f"deep.zip/2.zip/3.zip/4.zip/{NAME}", f"next.zip/2.zip/3.zip/{NAME}"])
    found = handed_in(tmp_path, SHEETS)
    assert left_out(found) == {
        "deep.zip/2.zip/3.zip/4.zip": "it is a zip inside 3 others",
        "large.zip/a.ipynb": "it is larger than the limit of 0.001 MB",
        "long.zip/4.ipynb": "its zip unpacks to over the limit of 0.0025 MB",
        "many.zip": "it holds more than the limit of 4 files",
    }
    assert len(found.entries) == 5


def test_a_zip_with_any_one_byte_spoilt_is_marked_or_named(tmp_path):
    sound = zipped({NAME: notebook(IMPORT)})
    for at in range(len(sound)):
        put(tmp_path / "ana.zip", sound[:at] + bytes([sound[at] ^ 0xFF]) + sound[at + 1 :])
        work = handed_in(tmp_path, SHEETS)
        assert work.entries or work.left_out, at


@posix
def test_a_link_is_followed_unless_it_leads_back(tmp_path):
    folder = tmp_path / "class"
    write(folder / "ana" / NAME, IMPORT)
    (folder / "bo").symlink_to(write(tmp_path / "home" / NAME, IMPORT).parent)
    (tmp_path / "home" / "again").symlink_to(tmp_path / "home")
    (folder / "cy").symlink_to(folder / "ana")
    (folder / "di").symlink_to(tmp_path)
    (folder / "ed.ipynb").symlink_to(tmp_path / "gone")
    os.mkfifo(folder / "pipe.ipynb")
    work = handed_in(folder, SHEETS)
    assert rows_by_path(work) == {f"ana/{NAME}": "ana", f"bo/{NAME}": "bo"}
    assert set(left_out(work)) == {"bo/again", "cy", "di", "ed.ipynb", "pipe.ipynb"}


def test_a_download_is_marked_as_it_is_and_every_path_expands_the_home_folder(
    tmp_path, monkeypatch, quickly
):
    monkeypatch.setenv("USERPROFILE" if os.name == "nt" else "HOME", str(tmp_path))
    hand_in(tmp_path, LAYOUTS["a zip of the class"])
    shutil.copytree(ROOT / "exercises", tmp_path / "mine")
    mark("~/all.zip", "--exercises=~/mine")
    assert (rows(tmp_path)["ana"][0], rows(tmp_path)["bo"][0]) == (4, 8)
    mark("~/all.zip", "--out=~/other.xlsx")
    assert (tmp_path / "other.xlsx").is_file()


def refuse(*arguments, **options):
    raise PermissionError(13, "Permission denied")


def test_a_workbook_that_is_open_is_refused_before_any_marking(tmp_path, monkeypatch, quickly):
    write(tmp_path / "ana.ipynb", IMPORT)
    out = put(tmp_path / "marks.xlsx", b"mine")
    opened = Path.open

    def open_unless_in_excel(path, *arguments, **options):
        return refuse() if path == out else opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_unless_in_excel)
    with pytest.raises(SystemExit, match="marks.xlsx: Permission denied. Close it"):
        mark(tmp_path, "--overwrite")
    assert quickly.count == 0


@pytest.mark.parametrize("overwrite", [True, False])
def test_a_workbook_that_is_opened_or_made_meanwhile_costs_no_marks(
    tmp_path, monkeypatch, quickly, overwrite
):
    write(tmp_path / "ana.ipynb", IMPORT)
    put(tmp_path / "marks-new.xlsx", b"mine too")
    quickly.events = [lambda: put(tmp_path / "marks.xlsx", b"mine")]
    monkeypatch.setattr(Path, "replace", refuse)  # as Windows does for an open file
    with pytest.raises(SystemExit, match="cannot write .* The marks are in .*marks-new-2.xlsx"):
        mark(tmp_path, *["--overwrite"] * overwrite)
    assert load_workbook(tmp_path / "marks-new-2.xlsx")["marks"]["B2"].value == 4
    assert (tmp_path / "marks.xlsx").read_bytes() == b"mine"
    assert (tmp_path / "marks-new.xlsx").read_bytes() == b"mine too"
    assert len(list(tmp_path.iterdir())) == 4


def test_marks_outlive_their_folder(tmp_path, monkeypatch, quickly):
    write(tmp_path / "class" / "ana.ipynb", IMPORT)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    quickly.events = [lambda: shutil.rmtree(tmp_path / "class")]
    with pytest.raises(SystemExit, match="The marks are in .*yearclass-"):
        mark(tmp_path / "class")
    (kept,) = tmp_path.glob("yearclass-*/marks-new.xlsx")
    assert load_workbook(kept)["marks"]["B2"].value == 4


def test_marks_that_can_be_written_nowhere_are_printed(tmp_path, monkeypatch, quickly, capsys):
    write(tmp_path / "ana.ipynb", IMPORT)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(save, "_write_new", refuse)
    with pytest.raises(SystemExit, match="The marks are printed above"):
        mark(tmp_path)
    assert "ana\t4\t1\t1\t1\t1\n" in capsys.readouterr().out


def test_an_interruption_keeps_the_old_marks_and_the_new(tmp_path, quickly):
    def interrupt():
        raise KeyboardInterrupt

    hand_in(tmp_path, ["ana.ipynb", "bo.ipynb"])
    put(tmp_path / "marks.xlsx", b"mine")
    quickly.events = [lambda: None, interrupt]
    with pytest.raises(SystemExit, match="so far are in .*marks-unfinished.xlsx"):
        mark(tmp_path, "--overwrite")
    table = list(load_workbook(tmp_path / "marks-unfinished.xlsx")["marks"].values)
    assert table[1:3] == [("ana", 4, 1, 1, 1, 1), ("bo", 0, *["not marked"] * 4)]
    assert (tmp_path / "marks.xlsx").read_bytes() == b"mine"


@posix
def test_a_workbook_that_is_replaced_stays_private(tmp_path, quickly):
    write(tmp_path / "ana.ipynb", IMPORT)
    put(tmp_path / "marks.xlsx", b"old").chmod(0o600)
    mark(tmp_path, "--overwrite")
    assert rows(tmp_path)["ana"][0] == 4
    assert (tmp_path / "marks.xlsx").stat().st_mode & 0o777 == 0o600


def test_a_notebook_that_cannot_be_started_is_not_marked(monkeypatch):
    monkeypatch.setattr(sys, "executable", "no-such-python")
    marks = mark_notebook(Notebook((NAME,), [IMPORT]), [SHEETS["chapter_02"]], 60)
    assert [mark.outcome for mark in marks.values()] == ["not marked"] * 4


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["nowhere"], "nowhere is not a folder"),
        (["."], "holds no notebook"),
        ([".", "--seconds", "0"], "above 0"),
        ([".", "--out", "marks.csv"], "ending in .xlsx"),
        ([".", "--out", "nowhere/marks.xlsx"], "cannot write in nowhere"),
        ([".", "--exercises", "."], "no exercises with keys"),
    ],
)
def test_bad_input_is_named(tmp_path, monkeypatch, arguments, said):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match=said):
        mark(*arguments)


def test_every_exercise_of_the_book_can_be_marked():
    assert [s.name for s in SHEETS.values()] == sorted(
        p.stem for p in ROOT.glob("solutions/*.ipynb")
    )
    labels = [label for sheet in SHEETS.values() for label in sheet.labels.values()]
    assert len(labels) == len(set(labels))
    for sheet in SHEETS.values():
        names = re.findall(r"(?m)^(exercise_\d+) =", sheet.key.read_text(encoding="utf-8"))
        assert list(sheet.labels) == list(sheet.answers) == names, sheet.name
