"""The command line of `yearclass mark`."""

import argparse
import sys
from pathlib import Path

from ..files.folder import DATA
from .save import check_writable

WARNING = "This RUNS THE CODE in the notebooks, with your rights over your files and network."


def add_command(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add `mark`, whose parsed arguments are carried out by their own `run(arguments)`."""
    about = f"Mark a folder of participants' exercise notebooks. {WARNING}"
    command = subparsers.add_parser("mark", help=about, description=about)
    add = command.add_argument
    add("folder", type=Path, help="a folder or a zip of the work that was handed in")
    add("--out", type=Path, help="the workbook to write (default: marks.xlsx in that folder)")
    add("--overwrite", action="store_true", help="replace the workbook if it exists")
    add("--seconds", type=float, default=300, help="the limit for each notebook (default: 300)")
    ours = DATA.parent / "exercises"
    add("--exercises", type=Path, default=ours, help="your own exercises, with their answer_keys")
    command.set_defaults(run=_run)


def _run(given: argparse.Namespace) -> None:
    from .marker import mark  # openpyxl is slow to import

    try:
        folder = _expand(given.folder)
        is_zip = folder.is_file() and folder.suffix.lower() == ".zip"
        if not (folder.is_dir() or is_zip):
            raise ValueError(f"{folder} is not a folder or a zip.")
        if not 0 < given.seconds < float("inf"):
            raise ValueError(f"--seconds must be a number above 0, not {given.seconds:g}.")
        beside = folder.parent if is_zip else folder
        out = _expand(given.out) if given.out else beside / "marks.xlsx"
        check_writable(out, given.overwrite)
        print(WARNING)
        mark(folder, _expand(given.exercises), out, given.seconds, given.overwrite)
    except (ValueError, OSError) as error:
        sys.exit(f"yearclass: {error}")
    except KeyboardInterrupt:
        sys.exit("yearclass: interrupted, so no marks were written.")


def _expand(path: Path) -> Path:
    """With ~ as the home folder. A shell leaves it as it is in quotes, or in --out=~/marks.xlsx."""
    try:
        return path.expanduser()
    except RuntimeError:  # ~name, where there is no such user
        return path
