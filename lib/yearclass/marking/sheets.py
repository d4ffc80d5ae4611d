"""The instructor's notebooks of exercises, and their keys."""

import re
from dataclasses import dataclass
from pathlib import Path

from .notebook import code_cells, imported_keys

LABEL = r'(?m)^(exercise_\d+) = \w*Exercise\(\s*(?:label=)?"([^"]+)"'
CHECK = r"(?m)^(exercise_\d+)\.check\((.+)\)"


@dataclass
class Sheet:
    """One notebook of exercises. `labels` and `answers` are keyed by names such as exercise_1."""

    name: str
    key: Path
    labels: dict[str, str]
    answers: dict[str, str]  # what the notebook, as it was handed out, gives to each check


def read_sheets(exercises: Path) -> dict[str, Sheet]:
    """The notebooks in the instructor's folder of exercises, by the name of their key."""
    sheets = {}
    for notebook in sorted(exercises.glob("*.ipynb")):
        try:
            cells = code_cells(notebook.read_bytes())
        except ValueError as error:
            raise ValueError(f"{notebook}: {error}") from error
        modules = imported_keys(cells)
        if not modules:
            continue
        key = exercises / "answer_keys" / f"{modules[0]}.py"
        labels = dict(re.findall(LABEL, key.read_text(encoding="utf-8")))
        answers = dict(re.findall(CHECK, "\n".join(cells)))
        if labels:
            sheets[key.stem] = Sheet(notebook.stem, key, labels, answers)
    if not sheets:
        raise ValueError(f"{exercises} has no exercises with keys. Name yours with --exercises.")
    return sheets
