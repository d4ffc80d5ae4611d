"""What advice can be built on: one fit, or the many draws of a bootstrap or a posterior."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from ..models.fit import Fit
from ..models.future import MeanYears
from ..models.snapshot import Snapshot
from ..stock import Stock
from ..stock.checks import check_choice, check_span
from ..theory.fishing import FISHING_NAMES, FishingName


class Draws(Protocol):
    """A bootstrap or a posterior."""

    @property
    def stock(self) -> Stock: ...

    @property
    def doubts(self) -> tuple[str, ...]: ...

    def snapshots(
        self,
        selectivity_years: tuple[int, int] | None = None,
        *,
        mean_years: MeanYears = "paper",
        fbar_ages: tuple[int, int] | None = None,
    ) -> list[Snapshot]: ...


def snapshots(
    source: Fit | Draws,
    mean_years: MeanYears,
    selectivity_years: tuple[int, int] | None,
    fbar_ages: tuple[int, int] | None,
    fishing: FishingName | None = None,
) -> list[Snapshot]:
    """The one snapshot of a fit or the many of its draws, in another form of `fishing` if asked."""
    check_choice("fishing", fishing, (None, *FISHING_NAMES))
    if isinstance(source, Fit):
        found = [source.snapshot(selectivity_years, mean_years=mean_years, fbar_ages=fbar_ages)]
    elif hasattr(source, "snapshots"):
        found = source.snapshots(selectivity_years, mean_years=mean_years, fbar_ages=fbar_ages)
    else:
        raise TypeError(f"Expected a fit, a bootstrap or a posterior, not {type(source).__name__}.")
    if fishing is None:
        return found
    return [_fished_as(now, fishing) for now in found]


def _fished_as(now: Snapshot, fishing: FishingName) -> Snapshot:
    schedule = now.schedule.replace(fishing=fishing)
    present_f = float(schedule.f_for_fbar(now.fbar[-1], now.basis.fbar_ages))
    return replace(now, schedule=schedule, f=present_f)


def best_fit_of(source: Fit | Draws) -> Fit | None:
    """The fit itself, or the one that a bootstrap repeats. A posterior has none."""
    return source if isinstance(source, Fit) else getattr(source, "fit", None)


def years_of_recruits(now: Snapshot) -> range:
    """The years for which the snapshot has estimates of recruitment."""
    return range(now.year + 1 - len(now.recruitment), now.year + 1)


def with_recruits_of(now: Snapshot, years: tuple[int, int]) -> Snapshot:
    """The snapshot with only the recruits of `years` (first, last), to be averaged or drawn."""
    known = years_of_recruits(now)
    first, last = check_span("recruit_years", years, known)
    recruits = now.recruitment[first - known[0] : last - known[0] + 1]
    if not (recruits > 0).any():
        raise ValueError(f"recruit_years: the fit has no estimate of recruits in {first}-{last}.")
    return replace(now, recruitment=recruits)


def tally(notes: Sequence[Sequence[str]]) -> list[str]:
    """The notes of each snapshot, told once. Where there are many, with how often each arose."""
    counts = Counter(text for texts in notes for text in texts if text)
    if len(notes) == 1:
        return list(counts)
    return [f"in {n} of {len(notes)} draws {text}" for text, n in counts.items()]
