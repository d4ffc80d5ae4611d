"""What one recruit yields and spawns over its life.

The sums are those of Butterworth and Rademeyer (2008, equations A1.19 to A1.26). Functions take
the rate F on a fully selected age, so that every F the library reports is on one scale.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..stock import DataError
from ..stock.checks import check_choice
from .cohort import Values
from .fishing import (
    FISHING_NAMES,
    Fishing,
    FishingName,
    aged,
    alive,
    at_age,
    spawning_at_age,
    to_proportion,
    to_rate,
)

EVERY_FISH = 20.0  # a pulse at this rate leaves two fish in a billion

# What a schedule holds by age, and the largest value each may take.
BY_AGE = {
    "natural_mortality": np.inf,
    "selectivity": np.inf,
    "catch_weights": np.inf,
    "spawning_weights": np.inf,
    "maturity": 1.0,
    "f_before_spawning": 1.0,
    "m_before_spawning": 1.0,
    "landed_fraction": 1.0,
    "landings_weights": np.inf,
    "discards_weights": np.inf,
}


def numbers_per_recruit(survival: Values) -> Values:
    """Equilibrium numbers at age for one recruit a year; the last age is a plus group.

    `survival` is the fraction of each age that lives through a year, as a NumPy or JAX array.

    >>> numbers_per_recruit(np.exp(-np.full(3, 0.2))).round(3).tolist()
    [1.0, 0.819, 3.698]
    """
    xp = survival.__array_namespace__()
    reach = xp.cumulative_prod(survival[..., :-1], axis=-1, include_initial=True)
    # The plus group holds the geometric series 1 + s + s^2 + ... of those who reach it.
    return xp.concat([reach[..., :-1], reach[..., -1:] / (1 - survival[..., -1:])], axis=-1)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Biology and selectivity by age, held constant for equilibria and projections.

    Each table is one number or an array over `ages`. The last age is a plus group if
    `plus_group` says so; otherwise its survivors are dropped.

    `fishing` says what `selectivity` scales. With ``"proportion"``, as in an ASPM, it scales the
    proportion 1 - exp(-F) that is caught at mid-year. With ``"pope"`` or ``"baranov"``, as in a
    VPA, it scales the rate F, and that equation gives the catch. A tuple names one of those two
    for each age. A fit's schedule has the fit's own form.

    `landed_fraction` is the share of the fish caught that is landed, and the rest are discarded.
    If `landings_weights` or `discards_weights` is None, the catch weights serve.
    """

    ages: np.ndarray
    natural_mortality: np.ndarray
    selectivity: np.ndarray
    catch_weights: np.ndarray
    spawning_weights: np.ndarray
    maturity: np.ndarray
    f_before_spawning: Values = 0.0
    m_before_spawning: Values = 0.0
    plus_group: bool = True
    fishing: FishingName | tuple[FishingName, ...] = "proportion"
    landed_fraction: Values = 1.0
    landings_weights: np.ndarray | None = None
    discards_weights: np.ndarray | None = None

    def __post_init__(self) -> None:
        if isinstance(self.fishing, str):
            check_choice("fishing", self.fishing, FISHING_NAMES)
        elif len(self.fishing) != len(self.ages) or {*self.fishing} - {"pope", "baranov"}:
            raise ValueError(f"fishing: {self.fishing} is not 'pope' or 'baranov' for each age.")
        for name, most in BY_AGE.items():
            if getattr(self, name) is None and name in ("landings_weights", "discards_weights"):
                continue
            most = 1.0 if (name, self.fishing) == ("selectivity", "proportion") else most
            vars(self)[name] = self._checked(name, most)
        if self.plus_group and not np.all(self.natural_mortality[..., -1] > 0):
            raise DataError(
                f"natural_mortality, age {self.ages[-1]}: with M = 0 an unfished plus group "
                "grows for ever, so there is no equilibrium."
            )

    def _checked(self, name: str, most: float) -> np.ndarray:
        values = np.asarray(getattr(self, name), dtype=float)
        if values.shape[-1:] in ((), (1,)):
            values = values * np.ones(len(self.ages))
        if values.shape[-1] != len(self.ages):
            raise DataError(f"{name}: got {values.shape[-1]} values for {len(self.ages)} ages.")
        if not (good := (values >= 0) & (values < most + 1e-9)).all():
            at = tuple(np.argwhere(~good)[0])
            wanted = f"from 0 to {most:g}" if most < np.inf else "of at least 0"
            raise DataError(
                f"{name}, age {self.ages[at[-1]]}: expected a number {wanted}, not {values[at]:g}."
            )
        return values

    def replace(self, **changes: object) -> "Schedule":
        """A checked copy with some fields changed."""
        return replace(self, **changes)  # type: ignore[arg-type]

    def _fishing(self, F: Values, ages: slice | np.ndarray = slice(None)) -> Fishing:
        name = self.fishing if isinstance(self.fishing, str) else np.array(self.fishing)[ages][0]
        # A finite cap, so that an age that is never selected meets no fishing even at F = inf.
        return at_age(name, self.selectivity[..., ages], np.minimum(F, 1e30)[..., None])

    def survival(self, F: Values) -> np.ndarray:
        """The fraction of each age that is alive a year later."""
        survival = alive(1.0, self.natural_mortality, self._fishing(F))
        survival[..., -1] *= self.plus_group
        return survival

    def next_year(self, N: np.ndarray, F: Values) -> np.ndarray:
        """The survivors of N, each a year older. The youngest age is left empty for recruits."""
        return aged(N * self.survival(F), self.plus_group)

    def _share_caught(self, F: Values) -> np.ndarray:
        """The fraction of the fish of each age alive on 1 January that is caught in the year."""
        M = self.natural_mortality
        caught = self._fishing(F).caught(1.0, M)
        if not isinstance(self.fishing, str) and len({*self.fishing}) > 1:
            other = np.array(self.fishing) != self.fishing[0]
            caught[..., other] = self._fishing(F, other).caught(1.0, M[..., other])
        return caught

    def yield_per_fish(self, F: Values) -> np.ndarray:
        """Kilograms caught for each fish of each age alive on 1 January."""
        return self.catch_weights * self._share_caught(F)

    def landings_per_fish(self, F: Values) -> np.ndarray:
        """Kilograms landed for each fish of each age alive on 1 January."""
        weights = self.catch_weights if self.landings_weights is None else self.landings_weights
        return self.landed_fraction * weights * self._share_caught(F)

    def discards_per_fish(self, F: Values) -> np.ndarray:
        """Kilograms discarded for each fish of each age alive on 1 January."""
        weights = self.catch_weights if self.discards_weights is None else self.discards_weights
        return (1 - self.landed_fraction) * weights * self._share_caught(F)

    def spawning_per_fish(self, F: Values) -> np.ndarray:
        """Kilograms that spawn for each fish of each age alive on 1 January."""
        return spawning_at_age(1.0, self.natural_mortality, self._fishing(F), self)

    def per_recruit(self, F: Values) -> tuple[Values, Values]:
        """Yield and spawning biomass per recruit, in kg, at one F or an array of them."""
        n = numbers_per_recruit(self.survival(F))
        return (n * self.yield_per_fish(F)).sum(-1), (n * self.spawning_per_fish(F)).sum(-1)

    def _selectivity_of(self, ages: tuple[int, int]) -> np.ndarray:
        first, last = ages
        if not self.ages[0] <= first <= last <= self.ages[-1]:
            raise ValueError(
                f"ages: {first}-{last} is not a range within {self.ages[0]}-{self.ages[-1]}."
            )
        return self.selectivity[..., first - self.ages[0] : last - self.ages[0] + 1]

    def fbar(self, F: Values, ages: tuple[int, int]) -> Values:
        """Fbar, the mean rate of fishing over `ages` (first, last), at the fully selected F."""
        s = self._selectivity_of(ages)
        if self.fishing != "proportion":
            return F * s.mean(axis=-1)
        return to_rate(s * to_proportion(np.asarray(F))[..., None]).mean(axis=-1)

    def f_for_fbar(self, fbar: Values, ages: tuple[int, int]) -> Values:
        """The fully selected F that gives this `fbar` over `ages`.

        With ``"proportion"``, no age can lose more than its selectivity, so Fbar may have a
        ceiling. Above it the answer is `EVERY_FISH`, a rate that takes all that can be taken.
        """
        s = self._selectivity_of(ages)
        F = fbar / s.mean(axis=-1)
        if self.fishing != "proportion":
            return F
        # Newton's method. Fbar rises ever more slowly with F, so the steps never overshoot.
        for _ in range(50):
            F = np.minimum(F, EVERY_FISH)
            spared = 1 - s * to_proportion(F)[..., None]
            shortfall = fbar + np.log(spared).mean(axis=-1)
            if np.all((shortfall <= 1e-12) | (F == EVERY_FISH)):
                break
            slope = np.exp(-F) * (s / spared).mean(axis=-1)
            F = F + shortfall / slope
        return np.minimum(F, EVERY_FISH)
