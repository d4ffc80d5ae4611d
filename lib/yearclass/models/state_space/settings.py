"""The choices that make one state-space model differ from another."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ...stock.checks import check_number, whole_labels

SMALLEST_SD, LARGEST_SD, LARGEST_CORRELATION = 0.001, 20.0, 0.99999
GROUPINGS = ("f_groups", "f_sd_groups", "survival_sd_groups", "catch_sd_groups")
INDEX_GROUPINGS = ("q_groups", "index_sd_groups")
NAMED_GROUPINGS = ("each", "all", "oldest two")


def _ranges(option: str, words: str) -> list[range]:
    """The ranges of ages in a list such as "1, 2-4, 5+"."""
    found: list[range] = []
    for part in str(words).split(","):
        match = re.fullmatch(r"(\d+)(?:-(\d+)|(\+))?", part.strip())
        ages = match and range(int(match[1]), 1000 if match[3] else int(match[2] or match[1]) + 1)
        if not isinstance(words, str) or not ages or (found and ages[0] <= found[-1][-1]):
            raise ValueError(
                f"{option}: {words!r} is not 'each', 'all', 'oldest two', or groups of ages in "
                "rising order such as '1, 2-4, 5+'."
            )
        found.append(ages)
    return found


def grouped(option: str, words: str, ages: Sequence[int]) -> list[list[int]]:
    """The ages that share a value. An age that the words do not name stands alone.

    >>> grouped("f_groups", "2-3, 5+", range(1, 7))
    [[1], [2, 3], [4], [5, 6]]
    """
    named: dict[str, list[Sequence[int]]] = {"each": [], "all": [ages], "oldest two": [ages[-2:]]}
    ranges = named[words] if isinstance(words, str) and words in named else _ranges(option, words)
    groups: dict[int, list[int]] = {}
    for age in ages:
        groups.setdefault(next((r[0] for r in ranges if age in r), age), []).append(age)
    return list(groups.values())


def _is_outside(group: range, ages: Sequence[int]) -> bool:
    return group[0] > ages[-1] or group[-1] < ages[0]


def check_ages(option: str, words: str | Mapping[str, str], ages: Sequence[int]) -> None:
    """Refuse a group that holds none of these ages."""
    for each in words.values() if isinstance(words, Mapping) else [words]:
        if each not in NAMED_GROUPINGS:
            for group in _ranges(option, each):
                if _is_outside(group, ages):
                    raise ValueError(
                        f"{option}: {each!r} names age {group[0]}, but the stock has ages "
                        f"{ages[0]}-{ages[-1]}."
                    )


def within_ages(option: str, words: str, ages: Sequence[int]) -> str:
    """The same grouping without the groups that hold none of these ages.

    >>> within_ages("f_groups", "1, 2-4, 7+", range(1, 7))
    '1, 2-4'
    """
    if words in NAMED_GROUPINGS:
        return words
    parts = zip(words.split(","), _ranges(option, words), strict=True)
    kept = [part for part, group in parts if not _is_outside(group, ages)]
    return ",".join(kept).strip() or "each"


@dataclass(frozen=True, kw_only=True)
class StateSpaceSettings:
    """What `state_space` estimates. The defaults are those of the program SAM.

    Each setting that ends in ``_groups`` says which ages share a value: ``"each"`` (none do),
    ``"all"``, ``"oldest two"``, or a list such as ``"1, 2-4, 5+"``, in which an age that is not
    named stands alone.

    Parameters
    ----------
    indices
        The names of the indices to fit; by default all that are in use. An index is fitted by age
        if it has ages, and otherwise as a total.
    f_groups
        The ages that have the same F.
    q_groups, index_sd_groups
        The ages of an index that have the same catchability, and the same SD. Give one grouping
        for every index, or a mapping from the names of some to theirs.
    f_sd_groups, survival_sd_groups, catch_sd_groups
        The ages that have the same SD of the yearly step in ln F, of ln N about the cohort
        equation, and of ln catch. Recruitment always has an SD of its own.
    catch_factor_years
        Years in each of which the true catch is the reported catch times an estimated factor.
    fixed
        Values to hold, by the names in a fit's `parameters`: ``{"sd survival": 0.05}``.

    Examples
    --------
    >>> StateSpaceSettings(f_groups="5+", catch_sd_groups="1, 2+").q_groups
    'oldest two'
    """

    indices: Sequence[str] | None = None
    f_groups: str = "oldest two"
    q_groups: str | Mapping[str, str] = "oldest two"
    f_sd_groups: str = "all"
    survival_sd_groups: str = "all"
    catch_sd_groups: str = "all"
    index_sd_groups: str | Mapping[str, str] = "all"
    catch_factor_years: Iterable[int] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        store = vars(self)  # frozen for users, but the checked copies must go in
        for option in INDEX_GROUPINGS:
            if isinstance(store[option], Mapping):
                store[option] = dict(store[option])
        for option in GROUPINGS + INDEX_GROUPINGS:
            by_index = option in INDEX_GROUPINGS and isinstance(store[option], dict)
            for words in store[option].values() if by_index else [store[option]]:
                grouped(option, words, ())
        if self.indices is not None:
            names = store["indices"] = () if isinstance(self.indices, str) else tuple(self.indices)
            if not names or len(set(names)) < len(names):
                raise ValueError("indices: expected a list of one or more different names.")
        if not isinstance(self.catch_factor_years, Iterable):
            raise ValueError("catch_factor_years: expected years, such as range(1993, 2006).")
        if years := tuple(self.catch_factor_years):
            years = tuple(whole_labels("catch_factor_years", "year", years, gaps=True).tolist())
        store.update(catch_factor_years=years, fixed=dict(self.fixed))
        for name, value in self.fixed.items():
            if name == "correlation":
                check_number("fixed: correlation", value, -LARGEST_CORRELATION, LARGEST_CORRELATION)
            elif str(name).startswith("sd "):
                check_number(f"fixed: {name}", value, SMALLEST_SD, LARGEST_SD)
            else:
                check_number(f"fixed: {name}", value, above=True)

    def replace(self, **changes: object) -> Self:
        """A checked copy with some settings changed."""
        return replace(self, **changes)  # type: ignore[arg-type]
