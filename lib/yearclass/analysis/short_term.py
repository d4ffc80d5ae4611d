"""The arithmetic of a short-term forecast. Numbers are runs by ages; all else is one to a run."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..theory.cohort import Values
from ..theory.msy import F_LIMIT
from ..theory.per_recruit import EVERY_FISH
from .futures import Futures, tonnes

INTERMEDIATE_YEAR, ADVICE_YEAR = 0, 1
WORDS = {
    "catch": "a catch",
    "landings": "landings",
    "ssb": "a spawning biomass",
    "ssb_after": "a spawning biomass, in the year after,",
}


class OutOfReach(ValueError):
    """No rate of fishing meets the target."""


def solve(outcome: Callable[[np.ndarray], np.ndarray], target: Values, runs: int) -> np.ndarray:
    """For each run, the F from 0 to `F_LIMIT` at which `outcome` comes nearest to `target`.

    The outcome must rise or fall steadily with F. Each step draws a straight line between two
    rates that bracket the answer. An end that stays put has its gap halved, so that it moves next
    time (the Illinois method).
    """
    kept, latest = np.zeros(runs), np.full(runs, F_LIMIT)
    kept_gap, latest_gap = outcome(kept) - target, outcome(latest) - target
    nearer_end = np.where(np.abs(kept_gap) <= np.abs(latest_gap), kept, latest)
    bracketed = kept_gap * latest_gap < 0
    for _ in range(100):
        searching = bracketed & (np.abs(latest_gap) > 1e-11 * target)
        if not searching.any():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = latest - latest_gap * (latest - kept) / (latest_gap - kept_gap)
        F = np.where(searching, crossing, latest)
        gap = outcome(F) - target
        crossed = gap * latest_gap < 0
        kept = np.where(crossed, latest, kept)
        kept_gap = np.where(crossed, latest_gap, kept_gap / 2)
        latest, latest_gap = F, gap
    return np.where(bracketed, latest, nearer_end)


class ShortTerm:
    """One or many stocks, fished through the intermediate year and ready for any option.

    The intermediate year is fished so that its `quantity` meets `target`. `status_quo` is the Fbar
    of the year after the one in question, which matters if some fishing comes before spawning.
    """

    def __init__(
        self,
        futures: Futures,
        quantity: str,
        target: Values,
        status_quo: np.ndarray,
        must_reach: bool,
    ) -> None:
        self.futures = futures
        self.fbar_ages = futures.basis.fbar_ages
        self.f_status_quo = futures.schedule.f_for_fbar(status_quo, self.fbar_ages)
        self.intermediate_schedule = futures.schedules[INTERMEDIATE_YEAR]
        self.spawning_at_status_quo = [
            life.spawning_per_fish(self.f_status_quo) for life in futures.schedules
        ]

        N = futures.numbers.copy()
        N[:, 0] = np.where(np.isnan(N[:, 0]), futures.luck[:, INTERMEDIATE_YEAR], N[:, 0])
        self.starting_numbers = N
        F, missed = self._f_for(INTERMEDIATE_YEAR, N, quantity, target, must_reach)
        self.intermediate_f = F
        self.short = int(missed.sum())
        self.advice_numbers = self._next_year(INTERMEDIATE_YEAR, N, F)

    def intermediate(self) -> dict[str, np.ndarray]:
        """What happens in the intermediate year."""
        return self._outcome(INTERMEDIATE_YEAR, self.starting_numbers, self.intermediate_f)

    def advice_year(
        self, quantity: str, target: float, must_reach: bool = True
    ) -> dict[str, np.ndarray]:
        """What happens in the advice year, if it is fished so that `quantity` meets `target`."""
        F, _ = self._f_for(ADVICE_YEAR, self.advice_numbers, quantity, target, must_reach)
        return self._outcome(ADVICE_YEAR, self.advice_numbers, F)

    def _next_year(self, t: int, N: np.ndarray, F: np.ndarray) -> np.ndarray:
        """The survivors of year `t`, each a year older, and the next year's recruits."""
        after = self.futures.schedules[t].next_year(N, F)
        after[:, 0] = self.futures.luck[:, t + 1]
        return after

    def _tonnes(self, quantity: str, t: int, N: np.ndarray, F: np.ndarray) -> np.ndarray:
        """One quantity of year `t`, which starts with the numbers N and is fished at F."""
        life = self.futures.schedules[t]
        if quantity == "ssb_after":
            return tonnes(self._next_year(t, N, F), self.spawning_at_status_quo[t + 1])
        per_fish = {
            "catch": life.yield_per_fish,
            "landings": life.landings_per_fish,
            "discards": life.discards_per_fish,
            "ssb": life.spawning_per_fish,
        }
        return tonnes(N, per_fish[quantity](F))

    def _outcome(self, t: int, N: np.ndarray, F: np.ndarray) -> dict[str, np.ndarray]:
        names = "catch", "landings", "discards", "ssb", "ssb_after"
        outcome = {name: self._tonnes(name, t, N, F) for name in names}
        return {"fbar": self.futures.schedule.fbar(F, self.fbar_ages), "f": F, **outcome}

    def _f_for(
        self, t: int, N: np.ndarray, quantity: str, target: Values, must_reach: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The fully selected F that meets a target in year `t`, and which runs cannot meet it."""
        life = self.futures.schedules[t]
        year = self.futures.years[t]
        missed: Values
        if quantity == "fbar":
            F = life.f_for_fbar(target * np.ones(len(N)), self.fbar_ages)
            missed = ~np.isclose(life.fbar(F, self.fbar_ages), target, rtol=1e-6)
            if must_reach and missed.mean() > 0.5:
                highest = np.median(life.fbar(EVERY_FISH, self.fbar_ages))
                raise OutOfReach(
                    f"In {year}, an Fbar of {np.median(target):.3g} cannot be reached. With this "
                    f"model's selectivity the highest is {highest:.3g}."
                )
            return F, missed

        outcome = partial(self._tonnes, quantity, t, N)
        F = solve(outcome, target, len(N))
        missed = ~np.isclose(outcome(F), target, rtol=1e-6, atol=0)
        if must_reach and missed.mean() > 0.5:
            unfished, hardest = (np.median(outcome(np.full(len(N), end))) for end in (0, F_LIMIT))
            highest = np.median(life.fbar(F_LIMIT, self.fbar_ages))
            raise OutOfReach(
                f"In {year}, {WORDS[quantity]} of {target:,.0f} t cannot be reached. No fishing "
                f"gives {unfished:,.0f} t, and an Fbar of {highest:.2g} gives {hardest:,.0f} t."
            )
        return F, missed
