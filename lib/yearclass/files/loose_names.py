"""Which CSV file of a folder of loose tables is which table, going by its name."""

import re
from pathlib import Path

from ..stock import DataError
from ..stock.printing import listed
from .text import is_backup

# Names that count as whole words of a file's name, as in nscod_catage.csv. The first is that of
# ICES's Transparent Assessment Framework (TAF). Any others are the book's and Lowestoft's.
NAMES = {
    "catch_numbers": ("catage", "canum"),
    "landings_numbers": ("latage",),
    "discards_numbers": ("datage",),
    "catch_weights": ("wcatch", "weca"),
    "landings_weights": ("wlandings",),
    "discards_weights": ("wdiscards",),
    "stock_weights": ("wstock",),
    "natural_mortality": ("natmort", "natmor"),
    "landed_fraction": ("landfrac", "landed_fraction"),
    "maturity": ("maturity", "matprop"),
    "f_before_spawning": ("propf", "f_before_spawning", "fprop"),
    "m_before_spawning": ("propm", "m_before_spawning", "mprop"),
    "survey_times": ("surveytime",),
}
# Names that count only alone, since "west" or "sw" in a longer name may be a place.
ALONE = {
    "west": "stock_weights",
    "m": "natural_mortality",
    "caton": "total_catch",
    "cn": "catch_numbers",
    "cw": "catch_weights",
    "sw": "stock_weights",
    "nm": "natural_mortality",
    "mo": "maturity",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
    "lf": "landed_fraction",
    "lw": "landings_weights",
    "dw": "discards_weights",
}
# Failing those, the first row whose pieces are all somewhere in the name.
PIECES = (
    (("fishing", "mort"), "unused"),
    (("survey", "weight"), "unused"),
    (("discard", "weight"), "discards_weights"),
    (("landing", "weight"), "landings_weights"),
    (("spawn", "weight"), "spawning_weights"),
    (("catch", "weight"), "catch_weights"),
    (("stock", "weight"), "stock_weights"),
    (("weight",), "weights"),
    (("matur",), "maturity"),
    (("mort",), "natural_mortality"),
    (("survey",), "survey"),
    (("catch",), "catch_numbers"),
    (("landings",), "landings_numbers"),
    (("discards",), "discards_numbers"),
)
# Surveys have names of their own. These are common ones, with any number or quarter after them.
_SURVEY = re.compile(
    r"(index|[cl]pue|tuning|acoustic|i?bts|bits|sns|dfs|evhoe|igfs|heras|sm[bh])q?\d*"
)
# Words that say which table a file holds, and nothing of which stock or version.
_TABLE_WORDS = {
    *(word for names in NAMES.values() for name in names for word in name.split("_")),
    *ALONE,
    *("catch", "catches", "landings", "discards", "numbers", "at", "age", "stock", "mean"),
    *("weight", "weights", "natural", "mortality", "survey", "total"),
} - {"west", "sw"}

KNOWN_NAMES = (
    f"Loose CSV tables are known by ICES's names ({', '.join(n[0] for n in NAMES.values())}), or "
    "by catch, landings, discards, weight, maturity, mortality or survey in the name."
)


def _words(file: Path) -> list[str]:
    return re.findall(r"[^\W_]+", file.stem.lower())


def role_of(file: Path) -> str:
    """The table that a file's name stands for, or "unused"."""
    if file.suffix.lower() != ".csv" or file.name.startswith(("._", "~$")):
        return "unused"
    words = _words(file)
    stem = "_".join(words)
    if stem in ALONE:
        return ALONE[stem]
    if "sop" in words:  # TAF's catch_sop is worked out from the other tables
        return "unused"
    for role, names in NAMES.items():
        if any(f"_{name}_" in f"_{stem}_" for name in names):
            return role
    for pieces, role in PIECES:
        if all(piece in stem for piece in pieces):
            return role
    return "survey" if any(map(_SURVEY.fullmatch, words)) else "unused"


def label_of(file: Path) -> set[str]:
    """The words of a name that tell one stock or version from another: "cod" in cod_catch.csv."""
    return set(_words(file)) - _TABLE_WORDS


def without_copies(files: list[Path]) -> list[Path]:
    """The files that are not named like backups, or all of them if every one is."""
    return [file for file in files if not is_backup(file)] or files


def _doubt(role: str, files: list[Path], remedy: str) -> DataError:
    names = listed(file.name for file in files)
    return DataError(f"{files[0].parent}: {names} could each be the {role}. {remedy}.")


def choose_catch(files: list[Path]) -> Path:
    """The only file of catch at age, or the one whose name the others add to: catage_full.csv."""
    files = without_copies(files)
    for file in files:
        if all(label_of(file) < label_of(other) for other in files if other != file):
            return file
    raise _doubt("catch", files, "Pass the one to use, in place of the folder")


def choose(role: str, files: list[Path], catch: Path) -> Path:
    """The only file for a table, or the only one that is labelled as the `catch` is."""
    files = without_copies(files)
    alike = [file for file in files if label_of(file) == label_of(catch)]
    best = alike or files
    if len(best) > 1:
        raise _doubt(role, best, "Move all but one out of the folder")
    return best[0]
