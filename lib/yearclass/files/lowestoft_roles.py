"""Which file of a Lowestoft folder is which table. Names and type codes can both mislead."""

import filecmp
import re
from dataclasses import dataclass
from pathlib import Path

from ..stock import DataError
from .lowestoft import has_values, kind_of, read_table_file
from .text import opening

# For each table: the names that SAM, ICA and FLR give its file, and its type codes. FLR writes
# both landings and total catch; the second code is the total's.
ROLES = {
    "catch_numbers": (("cn", "canum", "ln"), (2, 25)),
    "catch_weights": (("cw", "weca", "lw"), (3, 26)),
    "stock_weights": (("sw", "west"), (4,)),
    "natural_mortality": (("nm", "natmor"), (5,)),
    "maturity": (("mo", "matprop"), (6,)),
    "f_before_spawning": (("pf", "fprop"), (7,)),
    "m_before_spawning": (("pm", "mprop"), (8,)),
    "total_catch": (("la", "caton"), (1, 24)),
    "indices": (("survey", "fleet"), ()),
    # These often carry the type code of the file that they were copied from. None is a table
    # of the whole catch; `lowestoft_split` finds those of landings and discards by name.
    "unused": (("dn", "dw", "lf", "f", "n"), ()),
}
OF_THE_CATCH = ("catch_numbers", "catch_weights", "total_catch")
_BY_NAME = {name: role for role, (names, _) in ROLES.items() for name in names}
_BY_CODE = {code: role for role, (_, codes) in ROLES.items() for code in codes}
# SAM names the files of several fleets cn_A.dat, cw_A.dat, cn_B.dat and so on.
_TAGGED = re.compile(r"(cn|canum|ln|cw|weca|lw|la|caton|dn|dw|lf)(?:[_-]|(?=\d))(.+)")
_NO_FLEET = re.compile(
    r"(?<![a-z])((old|new|raw|rev|tot|sum|all)(?![a-z])|orig|final|draft|prev|revis|upd|correct"
    r"|test|total|v\d)|(19|20)\d\d"
)


@dataclass(frozen=True)
class Claim:
    """What a file seems to be."""

    file: Path
    role: str
    code: int
    prefix: str | None = None  # what stands before the table's name, if the file has that name
    name: str = ""
    tag: str = ""  # what stands after it


def _claim(file: Path, prefixes: set[str], pointed_to: bool) -> Claim:
    lines, stem = [*opening(file), "", "", ""], file.stem.lower()
    kind = kind_of(lines)
    second = re.findall(r"\d+", lines[1].partition("#")[0])
    # A damaged table keeps its role, so that the reader can say what is wrong with it.
    table = kind == "table" or (pointed_to and re.match(r"\s*(19|20)\d\d", lines[2]))
    code = int(second[1][:3]) if len(second) > 1 and table else 0
    for prefix in sorted(filter(stem.startswith, prefixes)):
        rest = stem.removeprefix(prefix)
        if rest in _BY_NAME and (kind or file.suffix.lower() in (".dat", ".txt", ".low")):
            return Claim(file, _BY_NAME[rest], code, prefix, rest)
        if (tagged := _TAGGED.fullmatch(rest)) and (table or file.suffix.lower() == ".dat"):
            return Claim(file, _BY_NAME[tagged[1]], code, prefix, tagged[1], tagged[2])
    return Claim(file, "indices" if kind == "tuning" else _BY_CODE.get(code, "unused"), code)


def _prefixes(files: list[Path]) -> set[str]:
    found = (re.fullmatch(r"(.*?)(cn|canum|ln)([\d_-].*)?", file.stem.lower()) for file in files)
    return {match[1] for match in found if match}


def _are_fleets(claims: list[Claim]) -> bool:
    """Whether several files of catch at age are parts of the catch, and not versions of it."""
    if len({(c.prefix, c.name) for c in claims}) > 1 or len({c.tag for c in claims}) < len(claims):
        return False
    if any(not c.tag or _NO_FLEET.search(c.tag) for c in claims):
        return False
    if all(re.fullmatch(r"[a-z]|0\d+|fleet.*", c.tag) for c in claims):
        return True
    first, *others = (read_table_file(c.file, []) for c in claims)
    alike = (((other / first - 1).abs() < 0.02).sum().sum() for other in others)
    return all(2 * count < (first > 0).sum().sum() for count in alike)


class Roles:
    """The files of a folder, of which some are `listed` in an index file and one may be `start`."""

    def __init__(self, files: list[Path], listed: list[Path], start: Path | None) -> None:
        self.listed, self.start = listed, start
        pointed_to = [*listed, *filter(None, [start])]
        prefixes = _prefixes(files) | {""}
        own = _prefixes(pointed_to[len(listed) :]) or _prefixes(listed) or prefixes
        claims = (_claim(file, prefixes, file in pointed_to) for file in files)
        self.claims = [c for c in claims if c.prefix in (None, "", *own) or c.file in pointed_to]

    def is_landings(self, claim: Claim) -> bool:
        """Whether a file is of the landings alone, as its name says or FLR's codes imply."""
        beside_totals = any(c.code in (24, 25, 26) for c in self.claims)
        return claim.name in ("ln", "lw") or (beside_totals and not claim.name and claim.code < 20)

    def _best(self, role: str, catch: Claim | None = None) -> list[Claim]:
        """The likeliest files for a table. Weights and totals must go with the `catch`."""
        landings, tag = (self.is_landings(catch), catch.tag) if catch else (False, "")
        claims = [c for c in self.claims if c.role == role]
        if catch:
            claims = [c for c in claims if not (tag and c.tag and c.tag != tag)]
            claims = [c for c in claims if c.name != "lw" or landings or c.file in self.listed]

        def rank(c: Claim) -> tuple[bool, ...]:
            pointed_to = c.file == self.start, has_values(c.file), c.file in self.listed
            family = role in OF_THE_CATCH and self.is_landings(c) == landings
            return *pointed_to, family, c.tag == tag, bool(c.name), c.code > 20

        ranks = {c: rank(c) if len(claims) > 1 else () for c in claims}
        top = max(ranks.values(), default=())
        return [c for c in claims if ranks[c] == top]

    def _doubt(self, role: str, claims: list[Claim]) -> DataError:
        fleets = " If they are fleets to be summed, name them cn_A.dat, cn_B.dat and so on."
        return DataError(
            f"{claims[0].file.parent}: {' and '.join(c.file.name for c in claims)} could each be "
            f"the {role}. Pass the one to use, or an index file that names only it, in place of "
            f"the folder.{fleets * (role == 'catch_numbers')}"
        )

    def catches(self) -> list[Claim]:
        """The file of the catch at age, or one for each fleet."""
        best = self._best("catch_numbers")
        if best and best[0].tag and best[0].file == self.start:
            kin = [c for c in self.claims if c.tag and c.name == best[0].name]
            kin = [c for c in kin if c in best or not _NO_FLEET.search(c.tag)]
            return kin if _are_fleets(kin) else best
        if len(best) > 1 and not _are_fleets(best):
            raise self._doubt("catch_numbers", best)
        return best

    def one(self, role: str, catch: Claim | None = None) -> Claim | None:
        """The file of any other table, if there is one."""
        best = self._best(role, catch)
        if not all(filecmp.cmp(best[0].file, c.file, shallow=False) for c in best[1:]):
            raise self._doubt(role, best)
        return best[0] if best else None
