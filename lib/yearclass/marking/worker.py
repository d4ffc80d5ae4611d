"""The process in which a notebook's cells run, and each verdict is recorded as it is reached."""

import json
import os
import re
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from ..display.verdict import UNTOUCHED, Verdict, wrong
from .notebook import sets_any

CHECKS = "_yearclass_checks"  # the module from which the stand-ins for the keys take their checks


class Shell(InteractiveShell):
    has_exited = False

    def enable_gui(self, gui: str | None = None) -> None:
        """There is no window, but `%matplotlib inline` must not spoil its cell."""

    def ask_exit(self) -> None:
        """Called by `exit()`, after whose cell a kernel runs no more."""
        self.has_exited = True


class Failure(NamedTuple):
    cell: str
    said: str


class Check:
    """What a notebook gets in place of an exercise. It records each verdict, and has no answer."""

    def __init__(self, label: str, answer: str, record: Path) -> None:
        self.label = label
        self.solved = False
        self.expression = answer  # what the notebook, as it was handed out, gives to this check
        self.variables = set(re.findall(r"[^\W\d]\w*", answer))
        self.outcome = ""
        self.judge: Callable[[object], Verdict] | None = None  # None if the key cannot be run
        self.record = record

    def check(self, attempt: object) -> None:
        if self.judge is None:
            return
        self.solved, said = self.judge(attempt)
        print(f"Exercise {self.label}: {said}")
        if self.solved:
            self.write("right")
        elif said.startswith(UNTOUCHED.said):
            self.write("blank")
        else:
            self.write("wrong", said.removeprefix(wrong("").said))

    def write(self, outcome: str, said: str = "") -> None:
        self.outcome = outcome
        with self.record.open("a") as file:
            file.write(json.dumps([self.label, outcome, said]) + "\n")


def load_key(
    key: str, labels: dict[str, str], answers: dict[str, str], record: Path
) -> dict[str, Check]:
    """A check for each exercise in the instructor's key, by names such as exercise_1."""
    checks = {name: Check(label, answers.get(name, ""), record) for name, label in labels.items()}
    try:
        exercises = runpy.run_path(key)
    except Exception as error:
        for check in checks.values():
            check.write("not marked", f"The key cannot be run here: {error}")
        return checks
    for name, check in checks.items():
        check.judge = exercises[name]._judge
    return checks


def write_stand_ins(keys: dict[str, dict[str, Check]]) -> None:
    """Write the `answer_keys` that the notebook finds. As files, they can be reloaded or %run."""
    sys.modules[CHECKS] = ModuleType(CHECKS)
    vars(sys.modules[CHECKS]).update(keys)
    package = Path("answer_keys")
    package.mkdir()
    (package / "__init__.py").touch()
    for module, checks in keys.items():
        lines = [f"import {CHECKS}"]
        lines += [f"{name} = {CHECKS}.{module}[{name!r}]" for name in checks]
        (package / f"{module}.py").write_text("\n".join(lines), encoding="utf-8")


def run_cells(shell: Shell, cells: list[str], checks: list[Check]) -> list[Failure]:
    failures = []
    for number, cell in enumerate(cells, 1):
        if not cell.strip():  # Jupyter gives an empty cell no number
            continue
        result = shell.run_cell(cell, store_history=True)  # which fills In, Out and _3
        error = result.error_before_exec or result.error_in_exec
        if error is not None:
            said = f"Code cell {number}: {type(error).__name__}: {error}"
            failures.append(Failure(cell, said[:200]))
        if shell.has_exited:
            later = "\n".join(cells[number:])
            failures.append(Failure(later, f"Code cell {number} called exit()."))
            break
        # After every cell, since the next may hang.
        explain_blanks(checks, failures)
    return failures


def explain_blanks(checks: list[Check], failures: list[Failure]) -> None:
    """An answer that is still the starter's was attempted, if a cell that sets it has failed."""
    for check in checks:
        if check.outcome != "blank":
            continue
        causes = [failure.said for failure in failures if sets_any(failure.cell, check.variables)]
        if causes:
            check.write("error", " ".join([f"`{check.expression}` was never set.", *causes[:3]]))


def judge_variable(check: Check, shell: Shell, failures: list[Failure]) -> None:
    """Judge the variable of a check that was deleted, replaced or not reached."""
    try:
        check.check(eval(check.expression, shell.user_ns))
    except Exception:
        own = [failure for failure in failures if sets_any(failure.cell, check.variables)]
        causes = [failure.said for failure in own or failures]
        said = " ".join([f"`{check.expression}` was never set.", *causes[:3]])
        check.write("error" if failures else "blank", said)


def judge_unchecked(
    keys: dict[str, dict[str, Check]], shell: Shell, failures: list[Failure]
) -> None:
    for module, checks in keys.items():
        elsewhere: set[str] = set()
        for other in keys.keys() - {module}:
            for check in keys[other].values():
                elsewhere |= check.variables
        for check in checks.values():
            if check.outcome:
                continue
            if check.variables & elsewhere:
                said = f"Its check was not run, and `{check.expression}` may be another chapter's."
                check.write("blank", said)
            else:
                judge_variable(check, shell, failures)


def main(job: Path, record: Path) -> None:
    sheets, cells = json.loads(job.read_text())
    keys = {}
    for key, labels, answers in sheets:
        keys[Path(key).stem] = load_key(key, labels, answers, record)
    checks = [check for key in keys.values() for check in key.values()]
    if not any(check.judge for check in checks):
        return
    write_stand_ins(keys)
    sys.path.insert(0, str(Path.cwd()))
    shell = Shell.instance(config=Config({"HistoryManager": {"hist_file": ":memory:"}}))
    failures = run_cells(shell, cells, checks)
    judge_unchecked(keys, shell, failures)
    explain_blanks(checks, failures)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
    os._exit(0)  # without waiting for any thread that the notebook has left running
