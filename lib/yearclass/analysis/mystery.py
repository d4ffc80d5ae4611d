"""Made-up stocks with a hidden trouble, on which to practise diagnosis and advice."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..stock import Index, Stock
from ..stock.checks import check_choice, check_number, check_whole
from ..stock.printing import Printed
from ..theory.cohort import Values
from ..theory.fishing import alive, at_age
from ..theory.msy import equilibrium
from ..theory.per_recruit import Schedule, numbers_per_recruit
from ..theory.recruitment import Curve
from .futures import f_for_catch

TROUBLES = ("none", "unreported catch", "drifting q", "changing M", "dome")
SURVEYS = {"spring": 0.25, "autumn": 0.75}  # when each sails
YEARS, AGES = pd.RangeIndex(1991, 2021, name="year"), pd.RangeIndex(1, 9, name="age")
TARGET_F, QUOTA_YEARS = 0.25, 3


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Printed):
    """The truth about a mystery stock, and what a quota did to it.

    `ssb` is the true past. `right_quota` would have met the target F in the first year. `table`
    sets the years of the quota beside the same years fished at the target.
    """

    trouble: str
    story: str
    ssb: pd.Series
    right_quota: float
    table: pd.DataFrame

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        return (
            f"{self.story} The spawning biomass of {YEARS[-1]} was {self.ssb.iloc[-1]:,.0f} t, and "
            f"a quota of {self.right_quota:,.0f} t would have met the target.",
            self.table,
            (),
        )


class Mystery:
    """A `stock` to assess, and a way to `reveal` the truth about it."""

    def __init__(self, seed: int, trouble: str | None) -> None:
        # Every draw is made whatever the trouble, so that nothing else changes with it.
        self._seed, rng = seed, np.random.default_rng(seed)
        drawn, years = TROUBLES[rng.integers(len(TROUBLES))], len(YEARS) + QUOTA_YEARS
        self._trouble, a = trouble or drawn, AGES.to_numpy()
        self._M = round(rng.uniform(0.15, 0.25), 2)
        largest, growth = rng.uniform(3, 12), rng.uniform(0.2, 0.3)
        weights = np.round(largest * (1 - np.exp(-growth * (a + 1))) ** 3, 2)
        maturity = (1 / (1 + np.exp(2 * (rng.uniform(2.5, 3.5) - a)))).round(2)
        selectivity = np.minimum(a / 4, 1) ** rng.uniform(1.5, 2.5)
        healthy = Schedule(a, self._M * a**0, selectivity, weights, weights, maturity)
        healthy = healthy.replace(fishing="pope")
        K, spr0 = 10 ** rng.uniform(4.5, 5.5), healthy.per_recruit(0.0)[1]
        self._curve = Curve.from_steepness("beverton_holt", 0.85, K, spr0)
        F = np.interp(np.arange(len(YEARS)), [0, 15, len(YEARS)], rng.uniform(0.3, 0.6, 3))
        self._F = F * rng.lognormal(0, 0.1, len(F))
        self._luck = rng.lognormal(0, 0.45, years)
        self._errors = rng.standard_normal((1 + len(SURVEYS), len(YEARS), len(a)))
        self._q = 10 ** rng.uniform(-3.5, -2.5, (len(SURVEYS), 1, 1)) * np.minimum(a / 3, 1)
        self._q = self._q * np.ones((len(YEARS), 1))
        self._afflict(healthy, rng)

    def _afflict(self, healthy: Schedule, rng: np.random.Generator) -> None:
        """Set each year's biology, the share of its catch that is reported, and the surveys' q."""
        size, since, which = rng.uniform(), rng.integers(2011, 2015), rng.integers(len(SURVEYS))
        years = len(self._luck)
        elapsed = np.maximum(YEARS[0] + np.arange(years) - since + 1, 0)
        onset, extra_M = np.minimum(elapsed / 3, 1), np.zeros(years)
        self._reported, self._story = np.ones(years), "Nothing was wrong but chance."
        if self._trouble == "unreported catch":
            self._reported = 1 - onset * (hidden := 0.5 + 0.2 * size)
            self._story = f"From {since} catch went unreported: {hidden:.0%} of it by {since + 2}."
        elif self._trouble == "drifting q":
            self._q[which] *= (1 + (rise := 0.08 + 0.07 * size)) ** elapsed[: len(YEARS), None]
            self._story = f"From {since} the {[*SURVEYS][which]} survey's q rose {rise:.0%} a year."
        elif self._trouble == "changing M":
            extra_M = onset * (0.2 + 0.2 * size)
            self._story = f"From {since} M rose, to {self._M + extra_M[-1]:.2f} by {since + 2}."
        elif self._trouble == "dome":
            dome = np.interp(AGES, [5, AGES[-1]], [1, oldest := 0.2 + 0.2 * size])
            healthy = healthy.replace(selectivity=healthy.selectivity * dome)
            self._story = f"The fleet's selectivity fell after age 5, to {oldest:.2f} at age 8+."
        self._lives = [healthy.replace(natural_mortality=self._M + extra) for extra in extra_M]

    def _step(self, y: int, N: np.ndarray, F: Values) -> np.ndarray:
        after = self._lives[y].next_year(N, F)
        after[0] = self._curve(N @ self._lives[y].spawning_per_fish(F)) * self._luck[y]
        return after

    @cached_property
    def _numbers(self) -> np.ndarray:
        life, F = self._lives[0], self._F[0]
        recruits = self._curve(equilibrium(life, self._curve, F)[1])
        N = [recruits * numbers_per_recruit(life.survival(F))]
        for y, F in enumerate(self._F):
            N.append(self._step(y, N[-1], F))
        return np.array(N)

    @cached_property
    def stock(self) -> Stock:
        """The data, as the people who gathered them believe them to be."""

        def measured(values: np.ndarray, errors: np.ndarray) -> pd.DataFrame:
            table = pd.DataFrame(values * np.exp(errors), YEARS, AGES)
            return table.map(lambda x: float(f"{x:.4g}"))

        life, N, past = self._lives[0], self._numbers[:-1], slice(len(YEARS))
        M = np.array([each.natural_mortality for each in self._lives[past]])
        fishing, indices = at_age("pope", life.selectivity, self._F[:, None]), {}
        for (name, t), q, errors in zip(SURVEYS.items(), self._q, self._errors[1:], strict=True):
            seen = measured(q * alive(N, M, fishing, t, t), 0.3 * errors)
            indices[name] = Index(seen, timing=(t, t), plus_group=True)
        return Stock(
            measured(fishing.caught(N, M) * self._reported[past, None], 0.1 * self._errors[0]),
            natural_mortality=self._M,
            catch_weights=life.catch_weights,
            stock_weights=life.spawning_weights,
            maturity=life.maturity,
            indices=indices,
            name=f"Mystery stock {self._seed}",
        )

    def _fished(self, quota: float | None) -> pd.DataFrame:
        """The coming years under a quota or, with none, at the target F."""
        N, rows = self._numbers[-1], {}
        for y in range(len(YEARS), len(self._lives)):
            life, share = self._lives[y], self._reported[y]
            F = TARGET_F if quota is None else float(f_for_catch(life, N, quota / share))
            landed = share * N @ life.yield_per_fish(F)
            rows[YEARS[0] + y] = {"landed": landed, "F": F, "ssb": N @ life.spawning_per_fish(F)}
            N = self._step(y, N, F)
        return pd.DataFrame(rows).T.rename_axis("year")

    def reveal(self, quota: float) -> Outcome:
        """Land `quota` tonnes a year for three years, while any trouble goes on, and tell all."""
        check_number("quota", quota)
        both = {
            "your quota": self._fished(quota),
            f"at F = {TARGET_F}": (aim := self._fished(None)),
        }
        ssb = pd.Series(self._numbers[:-1] @ self._lives[0].spawning_per_fish(0.0), YEARS)
        table, right = pd.concat(both, axis=1), float(aim.landed.iloc[0])
        return Outcome(self._trouble, self._story, ssb.rename("ssb"), right, table)

    def __repr__(self) -> str:
        return repr(self.stock)


def mystery(seed: int, trouble: str | None = None) -> Mystery:
    """A stock of 30 years and two surveys, with one hidden trouble or none. The `seed` picks both.

    An instructor may name the `trouble` instead: ``"none"``, ``"unreported catch"``,
    ``"drifting q"``, ``"changing M"`` or ``"dome"``. The rest of the stock stays as it was.
    `write_stock` saves the `stock` as files, which hold only what an assessor would know.

    >>> case = yc.mystery(1, "dome")
    >>> case.stock.catch_numbers.shape, case.reveal(quota=1000).trouble
    ((30, 8), 'dome')
    """
    check_whole("seed", seed)
    check_choice("trouble", trouble, (None, *TROUBLES))
    return Mystery(seed, trouble)
