"""The `yearclass` command."""

import argparse
import shutil
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from . import marking
from .files.folder import DATA
from .files.text import as_path
from .report import assess
from .report.review import MODELS


def workshop(target: Path, solutions: bool) -> tuple[int, int]:
    """Copy the notebooks, and count the files written and the files left as they were."""
    written = kept = 0
    for part in ("book", "exercises", *["solutions"] * solutions):
        for file in sorted((DATA.parent / part).rglob("*")):
            name = file.relative_to(DATA.parent)
            if file.is_dir() or any(p[0] == "." or p == "__pycache__" for p in name.parts):
                continue
            if (target / name).exists() or (target / name).is_symlink():
                kept += 1
                continue
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target / name)
            written += 1
    return written, kept


def _workshop(given: argparse.Namespace) -> None:
    folder = as_path(given.folder)  # Windows' shells leave ~ as it is
    written, kept = workshop(folder, given.solutions)
    print(f"Wrote {written} files to {folder}.")
    if kept:
        print(f"Left {kept} existing files as they were. Delete one to get a fresh copy.")
    print(f'Start with: jupyter lab "{folder}"')


def _assess(given: argparse.Namespace) -> None:
    names = "models", "peels", "tables", "overwrite", "settings"
    options = {name: getattr(given, name) for name in names}
    print(*assess(given.path, given.out, **options).findings, sep="\n")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="yearclass", description="Tools for the yearclass book.")
    parser.add_argument("--version", action="version", version=version("yearclass"))
    commands = parser.add_subparsers(dest="command", required=True)

    about = "Write the chapters and exercises into a folder. No existing file is changed."
    command = commands.add_parser("workshop", help=about, description=about)
    command.add_argument("folder", type=Path, help="where to put them; made if need be")
    command.add_argument("--solutions", action="store_true", help="add the worked solutions")
    command.set_defaults(run=_workshop)

    about = "Fit every model to a stock, and write a first look at it as one web page."
    command = commands.add_parser("assess", help=about, description=about)
    add = command.add_argument
    add("path", type=Path, help="a stock: a workbook, or CSV, Lowestoft, ASAP or NOAA VPA files")
    add("--out", type=Path, default="report.html", help="the page to write (default: report.html)")
    add("--models", nargs="+", choices=MODELS, default=[*MODELS], help="fit only these")
    add("--peels", type=int, default=5, help="years in each retrospective (default: 5)")
    add("--settings", type=Path, help="a TOML file of Fbar ages, B_lim, a target, model settings")
    add("--tables", action="store_true", help="write CSV tables in a folder beside the page")
    add("--overwrite", action="store_true", help="replace files that exist")
    command.set_defaults(run=_assess)

    marking.add_command(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line."""
    parser = _parser()
    given = parser.parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # a console may lack the letters of a stock's name
        sys.stdout.reconfigure(errors="replace")
    try:
        given.run(given)
    except (OSError, ValueError) as error:
        if isinstance(error, OSError) and error.strerror:
            parser.exit(1, f"yearclass: cannot write {error.filename}: {error.strerror}.\n")
        parser.exit(1, f"yearclass: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "yearclass: interrupted.\n")


if __name__ == "__main__":
    main()
