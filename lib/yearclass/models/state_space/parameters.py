"""What each parameter is, the label that it is printed under, and its match in another fit."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

SD_KINDS = ("sd catch", "sd index", "sd recruitment", "sd survival", "sd F")


class Parameter(NamedTuple):
    """One estimated or held number. Two are the same only if all these fields are."""

    kind: str  # one of SD_KINDS, "q", "catch factor" or "correlation"
    index_name: str | None = None
    ages: tuple[int, ...] = ()  # those that share it
    all_ages: bool = True  # whether it is the only group of its catch, index or process
    year: int | None = None

    def label(self, quoted: bool = False) -> str:
        """Such as "sd catch" or "q survey 6-7", with the index's name `quoted` or not."""
        parts = [self.kind]
        if self.index_name is not None:
            parts.append(repr(self.index_name) if quoted else self.index_name)
        if not self.all_ages:
            first, last = self.ages[0], self.ages[-1]
            parts.append(str(first) if first == last else f"{first}-{last}")
        if self.year is not None:
            parts.append(str(self.year))
        return " ".join(parts)

    def is_same_kind(self, other: "Parameter") -> bool:
        """Whether the two differ at most in their ages."""
        return (self.kind, self.index_name, self.year) == (other.kind, other.index_name, other.year)


def labels(parameters: Sequence[Parameter]) -> pd.Index:
    """A different label for each parameter.

    "q survey 2" could be age 2 of the index "survey", or all of the index "survey 2". Where both
    exist, they become "q 'survey' 2" and "q 'survey 2'".
    """
    quoted: set[Parameter] = set()
    while True:
        names = {each: each.label(quoted=each in quoted) for each in parameters}
        counts = Counter(names.values())
        ambiguous = {each for each in parameters if counts[names[each]] > 1}
        if not ambiguous:
            return pd.Index(list(names.values()), name="parameter")
        quoted |= ambiguous


def _ages_of_kind(parameter: Parameter, parameters: Sequence[Parameter]) -> set[int]:
    return {age for each in parameters if each.is_same_kind(parameter) for age in each.ages}


def _is_same(old: Parameter, new: Parameter, common_ages: set[int]) -> bool:
    if not old.is_same_kind(new):
        return False
    if old.all_ages and new.all_ages:
        return True
    old_ages = common_ages.intersection(old.ages)
    new_ages = common_ages.intersection(new.ages)
    return bool(old_ages) and old_ages == new_ages


def matching_labels(old: Sequence[Parameter], new: Sequence[Parameter]) -> dict[str, str]:
    """The new label of each old parameter that the new model has too.

    Only the ages that both models have are compared, so "sd catch 3-7" becomes "sd catch 3-6"
    when the plus group moves to age 6.
    """
    new_labels = labels(new)
    matches = {}
    for before, old_label in zip(old, labels(old), strict=True):
        common_ages = _ages_of_kind(before, old) & _ages_of_kind(before, new)
        for after, new_label in zip(new, new_labels, strict=True):
            if _is_same(before, after, common_ages):
                matches[old_label] = new_label
    return matches
