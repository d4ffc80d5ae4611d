"""The managers of a closed loop: what they believe each year, and the quota that follows.

What they know is indexed [year, age, run]; what they believe now, [run, age].
"""

import numpy as np

from ..theory.cohort import Values
from ..theory.fishing import Baranov, spawners
from ..theory.per_recruit import BY_AGE, Schedule
from .futures import Futures, f_for_catch, tonnes
from .observer import Observer

LEAST_F = 1e-3  # a VPA cannot pass through a year with no catch at all
SELECTIVITY_YEARS = 10


def _first_ages(life: Schedule, count: int) -> Schedule:
    """The schedule without the single ages that it has inside the assessment's plus group."""
    tables = {name: getattr(life, name) for name in BY_AGE}
    return life.replace(
        ages=life.ages[:count],
        fishing=life.fishing if isinstance(life.fishing, str) else life.fishing[:count],
        **{name: values[:count] for name, values in tables.items() if values is not None},
    )


class Managers:
    """What is known in each run as the years go by. The year `t` counts from the first new one."""

    def __init__(self, observer: Observer, start: Futures) -> None:
        stock = observer.stock
        self.observer = observer
        self.true_lives = start.schedules
        self.past = len(stock.years)

        # The biology that the assessor goes by: that of last year, and then of each new one.
        now = observer.assessment.snapshot()
        years = [now.year, *start.years]
        self.assumed = [_first_ages(now.schedule_in(year), len(stock.ages)) for year in years]

        shape = self.past + len(start.years), len(stock.ages), len(start.numbers)
        self.N, self.F, self.C = np.ones((3, *shape))  # N and F are the truth, for the surveys
        self.C[: self.past] = stock.require("catch_numbers")[..., None]
        self.spawning_weights = stock.require("spawning_weights")[-1]
        self.expected = np.full(shape[1:], np.nan)  # where the next assessment starts its search

    def assess(self, t: int, N: np.ndarray) -> np.ndarray:
        """Survey N and fit ADAPT. Gives last year's spawning biomass, or NaN for a failure."""
        observer = self.observer
        y = self.past + t
        self.N[y] = observer.pooled(N).T
        log_I = observer.log_indices(t, self.N[: y + 1], self.F[:y])
        fitted = observer.assessments[t](self.C[:y], log_I, self.expected)

        log_recruits = np.ma.log(fitted.N[:-1, 0]).mean(axis=0)
        self.usual_recruits = np.exp(log_recruits.filled(np.nan))
        self.survivors = fitted.N[-1].T.copy()
        unseen = np.isnan(self.survivors[:, 0])
        self.survivors[unseen, 0] = self.usual_recruits[unseen]

        mean_F = np.nan_to_num(fitted.F[-SELECTIVITY_YEARS:].mean(axis=0).T, nan=1).clip(0)
        self.selectivity = mean_F / mean_F.max(axis=1, keepdims=True)
        self.vulnerable = N * self.true_lives[t].selectivity

        last_year = self.assumed[t].replace(spawning_weights=self.spawning_weights)
        return spawners(fitted.N[-2].T, fitted.M[-1].T, Baranov(fitted.F[-1].T), last_year)

    def _believed(self, t: int) -> Schedule:
        """The schedule that the latest assessment expects for the year `t`."""
        weights = self.observer.mean(self.true_lives[t].catch_weights, self.vulnerable)
        return self.assumed[t + 1].replace(selectivity=self.selectivity, catch_weights=weights)

    def quota(self, t: int, numbers: np.ndarray, F: Values) -> np.ndarray:
        """The tonnes that F would take from these estimated numbers in the year `t`."""
        return tonnes(numbers, self._believed(t).yield_per_fish(np.maximum(F, LEAST_F)))

    def after_quota(self, t: int, quota: np.ndarray) -> np.ndarray:
        """The numbers expected a year on, if the estimated survivors give up this `quota`."""
        life = self._believed(t)
        F = f_for_catch(life, np.nan_to_num(self.survivors), quota)
        numbers = life.next_year(self.survivors, F)
        self.expected = numbers.T.copy()
        numbers[:, 0] = self.usual_recruits
        return numbers

    def record(self, t: int, N: np.ndarray, F: Values) -> None:
        """Sample the year's catch at age, and weigh the fish."""
        observer = self.observer
        y = self.past + t
        # With weights of 1 the yield is in numbers. A plus group gives the oldest age a survival.
        counted = self.true_lives[t].replace(catch_weights=1.0, plus_group=True)
        caught = observer.pooled(N * counted.yield_per_fish(F))
        self.C[y] = caught.T * observer.catch_errors[t]
        F_at_age = -np.log(counted.survival(F)) - counted.natural_mortality
        self.F[y] = observer.mean(F_at_age, N).T
        self.spawning_weights = observer.mean(counted.spawning_weights, N)
