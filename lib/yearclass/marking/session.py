"""Runs one notebook in a process of its own. This guards against accidents, and is no sandbox."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from .sheets import Sheet
from .walk import Notebook


class Mark(NamedTuple):
    """`outcome` is right, wrong, blank, error, timed out or not marked."""

    outcome: str
    said: str


def mark_notebook(notebook: Notebook, sheets: list[Sheet], seconds: float) -> dict[str, Mark]:
    """A mark for each exercise, by its label. Those earned before a hang or a crash are kept."""
    labels = [label for sheet in sheets for label in sheet.labels.values()]
    if notebook.damage:
        return dict.fromkeys(labels, Mark("error", f"{notebook.place[-1]}: {notebook.damage}"))
    try:
        marks, rest = _mark_in_scratch(notebook.cells, sheets, seconds)
    except OSError as error:  # a full disk, say, must not cost the other notebooks their marks
        return dict.fromkeys(labels, Mark("not marked", f"It could not be run here: {error}"))
    return {label: marks.get(label, rest) for label in labels}


def _mark_in_scratch(
    cells: list[str], sheets: list[Sheet], seconds: float
) -> tuple[dict[str, Mark], Mark]:
    """The marks that were recorded, and the mark for any other exercise."""
    keys = [[str(sheet.key.resolve()), sheet.labels, sheet.answers] for sheet in sheets]
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        job, record, work = (Path(scratch, name) for name in ("job", "record", "work"))
        job.write_text(json.dumps([keys, cells]))
        record.touch()
        work.mkdir()
        rest = _run([sys.executable, "-m", f"{__package__}.worker", job, record], work, seconds)
        whole_lines = record.read_text().split("\n")[:-1]
    marks = {label: Mark(*mark) for label, *mark in map(json.loads, whole_lines)}
    return marks, rest


def _run(command: list[str | Path], folder: Path, seconds: float) -> Mark:
    """Returns the mark for any exercise that the process did not reach."""
    null = subprocess.DEVNULL
    env = os.environ | {
        "MPLBACKEND": "agg",
        "IPYTHONDIR": str(folder.parent),
        "PYTHONIOENCODING": "utf-8",  # a kernel can print any letter, whatever the console can
    }
    process = subprocess.Popen(
        command, cwd=folder, env=env, stdin=null, stdout=null, stderr=null, start_new_session=True
    )
    try:
        return Mark("error", f"Python stopped, with exit code {process.wait(seconds)}.")
    except subprocess.TimeoutExpired:
        return Mark("timed out", f"The notebook was stopped after {seconds:g} s.")
    finally:
        if sys.platform != "win32":
            with suppress(OSError):  # with whatever the notebook has started
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
