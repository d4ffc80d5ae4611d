"""The backward recursion that every VPA shares.

Arrays are indexed [year, age, trial]. The last axis holds many populations at once: the nudged
copies that give a fit its derivatives, and the replicates of a bootstrap or a closed loop. Reading
the code, you can ignore it.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...stock import DataError, Stock
from ...stock.checks import refuse_cells
from ...theory import cohort
from ..population import Population, fill_uncaught_plus_group
from .settings import AdaptSettings, TuningSettings


class Equation(NamedTuple):
    """One catch equation, solved for each of its unknowns."""

    catch: Callable[..., np.ndarray]  # C from N, F and M
    back: Callable[..., np.ndarray]  # N from next year's N, C and M
    f: Callable[..., np.ndarray]  # F from N, C and M


EQUATIONS = {
    "pope": Equation(cohort.pope_catch, cohort.pope_back, cohort.pope_f),
    "baranov": Equation(cohort.baranov_catch, cohort.baranov_back, cohort.baranov_f),
}


class Recursion:
    """A catch table, and the steps that turn survivors into the rest of the population."""

    def __init__(self, stock: Stock, settings: TuningSettings) -> None:
        self.stock = stock
        self.C = stock.require("catch_numbers")[..., None]
        self.M = stock.require("natural_mortality")[..., None]
        self.fished = self.C.sum(axis=(1, 2)) > 0  # by year: False where the fishery was closed
        if not self.fished.any():
            raise DataError("catch_numbers: every value is 0, so nothing sets the stock's size.")
        self.equation = EQUATIONS[settings.equation]
        self.oldest = len(stock.ages) - 1 - stock.plus_group  # the column of the oldest true age
        self.geometric_recruits = settings.recruits == "geometric_mean"
        first, last = settings.recruit_years or stock.years[[0, -1]]
        self.recruit_rows = np.flatnonzero((stock.years >= first) & (stock.years <= last))
        if not len(self.recruit_rows):
            raise ValueError(f"recruit_years: {first}-{last} has no year of the catch.")

        # Survivors in column a + 1 were in column a in the last year.
        self.estimated = np.array(settings.estimated_ages, dtype=int) - stock.ages[0]
        self.known = self.estimated[self.estimated > 0] - 1
        self.borrowed = np.setdiff1d(np.arange(self.oldest), self.known)
        given = settings.partial_recruitment or {}
        self.partial = np.array([given.get(age, np.nan) for age in stock.ages])[:, None]
        self.fully_recruited = self.known[self.partial[self.known, 0] == 1]

    def check_borrowed(self, columns: np.ndarray) -> None:
        """Cohorts that borrow their last F need a partial recruitment and some catch."""
        for age in self.stock.ages[columns[np.isnan(self.partial[columns, 0])]]:
            raise ValueError(f"partial_recruitment: needs a value for age {age}.")
        if len(columns) and not len(self.fully_recruited):
            raise ValueError("partial_recruitment: must be 1 for some cohort that is estimated.")
        if len(columns) and not self.C[-1, self.fully_recruited].any():
            raise DataError(
                f"catch_numbers, year {self.stock.years[-1]}: no fully recruited fish were "
                "caught, so there is no F for the cohorts that are not estimated."
            )
        self.refuse_zero(-1, columns[columns > 0], "Estimate its survivors")

    def refuse_zero(self, rows: int | np.ndarray, columns: int | np.ndarray, remedy: str) -> None:
        """Where N is found from the catch and an assumed F, no catch would mean no fish."""
        bad = np.zeros(self.C.shape[:2], dtype=bool)
        bad[np.ix_(np.atleast_1d(rows), np.atleast_1d(columns))] = True
        bad &= self.C[..., 0] == 0
        if bad.any():
            cause = f"a catch of 0 says nothing of the size of this cohort. {remedy}"
            refuse_cells("catch_numbers", self.stock.catch_numbers, bad, cause)

    def step_back(self, p: Population, y: int, a: np.ndarray | slice, after: np.ndarray) -> None:
        """Fill in N and F for the ages `a` in year `y`, from the numbers left `after` it."""
        p.N[y, a] = self.equation.back(after, self.C[y, a], p.M[y, a])
        p.F[y, a] = np.log(p.N[y, a] / after) - p.M[y, a]

    def last_year(self, survivors: np.ndarray, M: np.ndarray) -> Population:
        """An empty population with its last year filled in, below the oldest true age."""
        years, ages, _ = self.C.shape
        N = np.full((years + 1, ages, survivors.shape[-1]), np.nan)
        p = Population(N, N[1:].copy(), M)
        N[-1, self.estimated] = survivors
        self.step_back(p, years - 1, self.known, N[-1, self.known + 1])
        if len(a := self.borrowed):
            p.F[-1, a] = self.partial[a] * p.F[-1, self.fully_recruited].mean(axis=0)
            N[-2, a] = self.C[-1, a] / self.equation.catch(1.0, p.F[-1, a], M[-1, a])
            N[-1, a + 1] = cohort.survivors(N[-2, a], p.F[-1, a] + M[-1, a])
        return p

    def finish(self, p: Population) -> Population:
        """Fill in the two ends of the year after the last catch."""
        N, F, M = p
        F[~self.C.any(axis=-1)] = 0  # exactly, not to rounding error
        if self.stock.plus_group:
            N[-1, -1] = cohort.survivors(N[-2, -2:], F[-1, -2:] + M[-1, -2:]).sum(axis=0)
        if self.geometric_recruits and 0 not in self.estimated:
            recruits = N[self.recruit_rows, 0]
            N[-1, 0] = np.exp(np.log(recruits[recruits[:, 0] > 0]).mean(axis=0))
        return p


class AdaptRecursion(Recursion):
    """The usual VPA, in which the two oldest ages borrow their F from younger fish."""

    def __init__(self, stock: Stock, settings: AdaptSettings) -> None:
        super().__init__(stock, settings)
        self.settings = settings
        self.full = np.array(settings.full_ages, dtype=int) - stock.ages[0]
        self.old_equation = EQUATIONS[settings.oldest_equation or settings.equation]
        alpha = settings.alpha
        by_year = (
            alpha if isinstance(alpha, Mapping | pd.Series) else dict.fromkeys(stock.years, alpha)
        )
        for year in stock.years:
            if year not in by_year:
                raise ValueError(f"alpha: has no value for {year}.")
        self.alpha = np.array([by_year[year] for year in stock.years])[:, None]

        by_partial = settings.last_oldest_f == "partial_recruitment"
        self.check_borrowed(np.append(self.borrowed, [self.oldest] * by_partial).astype(int))
        self.refuse_zero(self.fished, self.oldest, "Try a younger stock.with_plus_group(age)")
        for year in stock.years[self.fished & ~self.C[:, self.full, 0].any(axis=1)]:
            raise DataError(
                f"catch_numbers, year {year}: no fish of the full_ages {settings.full_ages} "
                "were caught, so the oldest age has no F to borrow."
            )

    def __call__(self, survivors: np.ndarray) -> Population:
        """The whole population, from the survivors at the estimated ages.

        In a closed year no catch tells the numbers at the oldest true age. So those follow the
        survivors, with one row for each such year.
        """
        survivors, unfished = np.split(survivors, [len(self.estimated)])
        N, F, M = p = self.last_year(survivors, self.M)
        N[np.flatnonzero(~self.fished), self.oldest] = unfished
        C, o, last = self.C, self.oldest, len(self.C) - 1
        for y in range(last, -1, -1):
            if y < last:
                self.step_back(p, y, slice(o), N[y + 1, 1 : o + 1])
            if not self.fished[y]:
                F[y, o] = 0
                continue
            if y == last and self.settings.last_oldest_f == "partial_recruitment":
                F[y, o] = self.partial[o] * F[y, self.fully_recruited].mean(axis=0)
            else:
                F[y, o] = self.settings.oldest_ratio * self.full_f(p, y)
            N[y, o] = C[y, o] / self.old_equation.catch(1.0, F[y, o], M[y, o])
        if self.stock.plus_group:
            self.add_plus_group(p)
        return self.finish(p)

    def full_f(self, p: Population, y: int) -> np.ndarray:
        """The F of the fully recruited ages in year `y`."""
        a = self.full
        if self.settings.oldest_f == "mean":
            return p.F[y, a].mean(axis=0)
        unfished = cohort.survivors(p.N[y, a], p.M[y, a])
        return np.log(unfished.sum(axis=0) / p.N[y + 1, a + 1].sum(axis=0))

    def add_plus_group(self, p: Population) -> None:
        """The plus group comes last, because no other age depends on it."""
        (N, F, M), C = p, self.C
        F[:, -1] = self.alpha * F[:, -2]
        with np.errstate(invalid="ignore"):  # 0 / 0 in a closed year
            N[:-1, -1] = C[:, -1] / self.old_equation.catch(1.0, F[:, -1], M[:, -1])
        uncaught = C[:, -1].sum(axis=-1) == 0
        if uncaught.any():
            fill_uncaught_plus_group(p, uncaught)
        if self.settings.plus_group == "forward":
            for y in range(1, len(C)):
                Z = F[y - 1, -2:] + M[y - 1, -2:]
                N[y, -1] = cohort.survivors(N[y - 1, -2:], Z).sum(axis=0)
                F[y, -1] = self.old_equation.f(N[y, -1], C[y, -1], M[y, -1])
