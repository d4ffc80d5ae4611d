"""What can be checked from the notebooks' source. nbval runs them."""

import ast
import io
import json
import re
import subprocess
import sys
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import exercises
from exercises import role, text
from pages import sections
from yearclass.display import Exercise
from yearclass.display.questions import read_questions

ROOT = Path(__file__).resolve().parents[2]
CHAPTERS = sorted(ROOT.glob("book/[0-9][0-9]-*.ipynb"))
each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
WITH_EXERCISES = CHAPTERS + sorted(ROOT.glob("book/project-*.ipynb"))
each_with_exercises = pytest.mark.parametrize("path", WITH_EXERCISES, ids=lambda path: path.stem)


def cells(path, kind=None):
    found = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in found if kind in (None, cell["cell_type"])]


def joined(path, kind):
    return "\n".join(map(text, cells(path, kind)))


def calls_in(code, name):
    found = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    return [call for call in found if ast.unparse(call.func).split(".")[-1] == name]


def calls(path, name):
    return calls_in(joined(path, "code"), name)


def test_the_book_is_whole():
    assert [int(path.name[:2]) for path in CHAPTERS] == list(range(1, 23))
    assert sum(bool(calls(path, "explore")) for path in CHAPTERS) >= 20
    assert len(WITH_EXERCISES) == len(CHAPTERS) + 3
    listed = re.findall(r"file: book/(\S+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
    assert {path.stem for path in ROOT.glob("book/*.ipynb")} <= set(listed)


def test_every_citation_is_in_the_references():
    known = re.findall(r"@\w+\{(\w+),", (ROOT / "book" / "references.bib").read_text("utf-8"))
    pages = [*ROOT.glob("book/*.md"), *ROOT.glob("book/*.ipynb"), *ROOT.glob("solutions/*.ipynb")]
    cited = {k for p in pages for k in re.findall(r"references\.bib#(\w+)", p.read_text("utf-8"))}
    assert cited and len(known) == len(set(known))
    assert not sorted(cited - set(known))


@each_chapter
def test_a_chapter_cites_its_sources(path):
    assert "references.bib#" in joined(path, "markdown")


@each_chapter
def test_each_slider_has_a_prediction_before_it_and_the_answer_after(path):
    questions = read_questions(ROOT / "book" / "questions" / f"{path.name[:2]}.toml")
    predictions = [name for name, asked in questions.items() if asked["kind"] == "prediction"]
    order, asked = "", []
    for cell in cells(path):
        if cell["cell_type"] == "markdown":
            order += "answer " * text(cell).count('class="yc-answer"')
            continue
        names = [a.value for call in calls_in(text(cell), "ask") for a in call.args[1:]]
        asked += (names := [name for name in names if name in predictions])
        order += "predict " * len(names) + "slider " * len(calls_in(text(cell), "explore"))
    assert re.fullmatch("(predict (slider )?answer )*", order), order
    assert sorted(asked) == sorted(predictions)


@each_chapter
def test_a_chapter_asks_concept_questions_that_cannot_be_guessed(path):
    questions = read_questions(ROOT / "book" / "questions" / f"{path.name[:2]}.toml").values()
    assert sum(asked["kind"] == "concept" for asked in questions) >= 3
    assert f"ask('{path.name[:2]}')" in map(ast.unparse, calls(path, "ask"))
    places, longest = set(), []
    for options in (asked["options"] for asked in questions):
        places.add(right := [bool(option.get("right")) for option in options].index(True))
        longest.append(options[right] is max(options, key=lambda option: len(option["text"])))
    assert len(places) > 1 and not all(longest)


def test_no_outputs_are_stored():
    notebooks = [
        p for name in ("book", "solutions", "exercises") for p in ROOT.glob(f"{name}/*.ipynb")
    ]
    assert not [p.name for p in notebooks if any(cell["outputs"] for cell in cells(p, "code"))]


def test_exercises_are_not_stale():
    wanted = {}
    for path in ROOT.glob("solutions/*.ipynb"):
        wanted |= exercises.generate(path)
    found = [*ROOT.glob("exercises/*.ipynb"), *ROOT.glob("exercises/answer_keys/*.py")]
    stale = [
        p.name for p in {*found, *wanted} if not p.exists() or p.read_text("utf-8") != wanted.get(p)
    ]
    assert not stale, "Run: python tools/exercises.py"


@each_with_exercises
def test_every_pinned_number_is_in_the_prose(path):
    prose = joined(path, "markdown").replace("−", "-")
    pinned = [c.args[0].value for c in calls(path, "quoted") if isinstance(c.args[0], ast.Constant)]
    assert not [number for number in pinned if number.replace("−", "-") not in prose]


@each_with_exercises
def test_every_exercise_has_a_hint_a_solution_and_a_proven_check(path):
    solutions = ROOT / "solutions" / path.name
    parts = [p for p in sections(cells(solutions))[1:] if any(role(c) == "check" for c in p)]
    assert 3 <= len(parts) <= (5 if path in CHAPTERS else 10)
    for part in parts:
        assert re.match(r"## (Exercise \d+\.\d|Stage \d+): .* \(\d+ minutes\)", text(part[0]))
        assert {"hint", "starter", "solution"} <= set(map(role, part))
    assert role(cells(solutions)[-1]) == "verify"
    assert sum(len(proof.args) for proof in calls(solutions, "verify")) == len(parts)
    assert calls(solutions, "FunctionExercise")
    assert calls(solutions, "Exercise") or path not in CHAPTERS


@cache
def untouched(path):
    """What an exercise notebook prints as it is handed out, and its checks."""
    names = {"__name__": "__main__", "display": print}
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as said:
        patch.chdir(ROOT / "exercises")
        patch.syspath_prepend(ROOT / "exercises")
        exec(joined(ROOT / "exercises" / path.name, "code"), names)
    return said.getvalue(), [x for name, x in names.items() if re.fullmatch(r"exercise_\d+", name)]


@each_with_exercises
def test_an_untouched_exercise_notebook_says_so(path):
    said, checks = untouched(path)
    assert said.count("not attempted yet") == len(checks) > 0


@each_with_exercises
def test_each_slip_gets_its_own_message(path, capsys):
    for exercise in untouched(path)[1]:
        assert exercise.lesson, exercise.label
        for advice, slip in exercise.slips.items() if isinstance(exercise, Exercise) else ():
            exercise.check(slip)
            assert advice in capsys.readouterr().out


def numbers_in(prose):
    prose = re.sub(r"\]\([^)]*\)|(?m:^#.*)", "", prose).replace("−", "-").replace("{,}", ",")
    for digits, percent in re.findall(r"((?<!\w)-?\d+(?:,\d{3})*(?:\.\d+)?)(\\?%)?", prose):
        yield (number := float(digits.replace(",", "")))
        if percent:
            yield number / 100


@each_chapter
def test_no_answer_can_be_copied_from_the_text(path):
    asked = [c for c in cells(ROOT / "solutions" / path.name, "markdown") if role(c) != "solution"]
    prose = "\n\n".join(map(text, cells(path, "markdown") + asked))
    paragraphs = [set(numbers_in(paragraph)) for paragraph in prose.split("\n\n")]
    for exercise in untouched(path)[1]:
        if not isinstance(exercise, Exercise) or isinstance(exercise.answer, str):
            continue
        wanted, tolerance = np.ravel(exercise.answer), exercise.tolerance
        if set(wanted) <= set(range(-20, 21)):  # any page is full of ages and small counts
            continue
        for printed in paragraphs:
            found = [[n for n in printed if passes(n, x, tolerance)] for x in wanted]
            assert not all(found), f"Exercise {exercise.label} is passed by {found}"


def passes(attempt, answer, tolerance):
    exercise = Exercise("", answer, {}, tolerance)
    with redirect_stdout(io.StringIO()):
        exercise.check(attempt)
    return exercise.solved


def test_a_failing_cell_is_named_plainly(tmp_path):
    notebook = json.loads(CHAPTERS[0].read_text(encoding="utf-8"))
    cell = cells(CHAPTERS[0], "code")[0]
    last_frame_fails = (
        "from yearclass.display import explore, figure\n"
        "explore(lambda x: figure(height=1 / x)[0], x=[0.5, 0])"
    )
    sources = ["fine = 1", last_frame_fails]
    notebook["cells"] = [cell | {"id": f"c{i}", "source": s} for i, s in enumerate(sources)]
    (tmp_path / "broken.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    (tmp_path / "conftest.py").write_bytes((ROOT / "conftest.py").read_bytes())
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env"]
    command += ["-o", f"pythonpath='{ROOT / 'tools'}'"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.search(r"broken.ipynb, code cell 2, beginning .*\n +ZeroDivisionError", done.stdout)
