"""One round of XSA, and its repetition. Arrays are [year, age]; cohorts run from the oldest."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ...stock import DataError, Stock
from ...theory import cohort
from ..population import Population
from ..vpa.defaults import true_ages
from ..vpa.least_squares import NUDGE
from ..vpa.observations import Observations
from ..vpa.settings import TuningSettings
from .settings import XsaSettings

MAX_ROUNDS = 5000
RUNAWAY = 1e5  # survivors this many times the largest catch, or below the smallest, are lost
AT_REST = 1e-9  # the largest move of any log survivors in one round


class Votes(NamedTuple):
    """Every observation's vote, followed by those of shrinkage; and ln q and se by series."""

    move: np.ndarray  # in its cohort's log survivors
    weight: np.ndarray
    escape: np.ndarray  # exp(-sum of F), from its cell to the cohort's last
    log_q: np.ndarray
    se: np.ndarray


class Ballot:
    """Who votes on the survivors of which cohort, and what they say of any given survivors."""

    def __init__(self, stock: Stock, settings: XsaSettings) -> None:
        self.stock, self.settings = stock, settings
        Y, A = len(stock.years), len(true_ages(stock))
        self.all_ages = stock.require("catch_numbers"), stock.require("natural_mortality")
        self.C, self.M = (table[:, :A] for table in self.all_ages)
        self.cohort = np.arange(Y)[:, None] - np.arange(A) + A - 1

        # Pope's equation is linear, so one backward pass serves for every round: the fish left
        # after a cell are those owed to later catches, plus a multiple of the survivors.
        self.owed, self.per_survivor = np.zeros((Y, A)), np.ones((Y, A))
        for y in range(Y - 1, 0, -1):
            for left, C in (self.owed, self.C[y, 1:]), (self.per_survivor, 0):
                left[y - 1, :-1] = cohort.pope_back(left[y, 1:], C, self.M[y, 1:])

        d, p = np.arange(Y)[::-1] / settings.taper_years, settings.taper_power
        taper = dict(zip(stock.years, (d < 1) * (1 - d.clip(max=1) ** p) ** p, strict=True))
        by_year = dict.fromkeys(stock.indices, pd.Series(taper | {stock.years[-1] + 1: 0}))
        self.data = Observations(stock, TuningSettings(indices=settings.indices, weights=by_year))
        # The series whose q each one takes. An index may have none at the plateau age itself.
        keys, plateau = [(name, int(age)) for name, age in self.data.keys], settings.q_plateau or 0
        flat = {name: age for name, age in sorted(keys, reverse=True) if age >= plateau}
        self.q_from = np.array([keys.index((n, min(a, flat.get(n, a)))) for n, a in keys])
        seen = self.cohort[self.data.y, self.data.a]
        self.shrunk = self._shrinkage(set(seen))
        self.votes_on = np.append(seen, self.cohort[self.shrunk])

    def _shrinkage(self, seen: set[int]) -> tuple[np.ndarray, ...]:
        """The cell at which each cohort is shrunk. `mean_of` is set to average its peers' F."""
        (Y, A), s, caught = self.C.shape, self.settings, self.C > 0
        cells, mean_of = [], []
        self.stranded: list[int] = []  # year classes that the usual rules leave without a vote
        for c in range(Y + A - 1):
            y, a = min(c, Y - 1), min(A - 1, Y + A - 2 - c)
            peers = np.zeros_like(caught)
            if a == A - 1:
                peers[y, :a][-(s.shrinkage_ages or 0) :] = caught[y, a]
            else:
                peers[:y, a][-s.shrinkage_years :] = caught[y, a]
            if not (peers & caught).any():
                if c in seen:
                    continue
                self.stranded.append(int(self.stock.years[y] - self.stock.ages[a]))
                if not len(its_catches := np.argwhere(caught & (self.cohort == c))):
                    continue
                y, a = its_catches[-1]
                peers = (self.cohort != c) & (np.arange(A) == a)
                if not (peers & caught).any():
                    raise DataError(
                        f"catch_numbers, year {self.stock.years[y]}, age {self.stock.ages[a]}: no "
                        "index sees this cohort, and no other was caught at this age to lend it F."
                    )
            mean_of.append((peers & caught) / (peers & caught).sum())
            cells.append((y, a))
        self.mean_of = csr_array(np.reshape(mean_of, (-1, Y * A)))
        return tuple(np.array(cells, dtype=int).reshape(-1, 2).T)

    def run_back(self, survivors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """N and F in each cell, and the fish left after it."""
        left = self.owed + self.per_survivor * survivors[self.cohort]
        N = cohort.pope_back(left, self.C, self.M)
        with np.errstate(invalid="ignore"):  # 0 / 0 in a cohort of which nothing is known
            return N, np.where(self.C > 0, np.log(N / left) - self.M, 0), left

    def votes(self, survivors: np.ndarray, I: np.ndarray) -> Votes:
        """What the index values `I`, and shrinkage, say of these survivors."""
        (N, F, left), data, M, s = self.run_back(survivors), self.data, self.M, self.settings
        i, cell, tau = data.series, (data.y, data.a), data.weight
        seen = data.abundance(Population(N[..., None], F[..., None], M[..., None]))[:, 0]
        r, n = np.log(I / seen), np.bincount(i, tau)
        log_q = (np.bincount(i, tau * r) / n)[self.q_from]
        r -= log_q[i]
        variance = np.bincount(i, tau * r**2) / np.where(n > 1, n - 1, np.inf) * (1 + 1 / n)
        se = np.maximum(np.sqrt(variance), s.min_se)
        unfished = (self.per_survivor * survivors[self.cohort])[cell]
        escape = unfished / cohort.survivors(N[cell], M[cell])

        mean_F, M, C = self.mean_of @ F.ravel(), M[self.shrunk], self.C[self.shrunk]
        typical = cohort.survivors(C / cohort.baranov_catch(1, mean_F, M), mean_F + M)
        ones = np.ones(len(typical))
        return Votes(
            move=np.concatenate([r, np.log(typical / left[self.shrunk])]),
            weight=np.concatenate([tau * escape / se[i] ** 2, ones / s.shrinkage_se**2]),
            escape=np.concatenate([escape, ones]),
            log_q=log_q,
            se=se,
        )

    def settle(self, I: np.ndarray) -> tuple[np.ndarray, str]:
        """The survivors at which the votes balance, and what went wrong if anything did."""
        last_catch = np.append(self.C[:, -1], self.C[-1, -2::-1])
        has_votes = np.bincount(self.votes_on, minlength=len(last_catch)) > 0
        least = self.C.min(initial=self.C.max(), where=self.C > 0)
        survivors = np.maximum(last_catch, least) * has_votes
        before = np.zeros(len(survivors))
        between_leaps, at_last_check = 8, np.inf
        for turn in range(MAX_ROUNDS):
            move, weight, *_ = self.votes(survivors, I)
            total = np.bincount(self.votes_on, weight, len(survivors))
            step = np.bincount(self.votes_on, weight * move, len(survivors)) / (total + ~has_votes)
            largest = float(np.abs(step).max())
            if largest < AT_REST:
                return survivors, ""
            if survivors.max() > RUNAWAY * self.C.max():
                return survivors, "the stock grew without limit, as F sank towards 0"
            if survivors[has_votes].min() < least / RUNAWAY:
                return survivors, "a cohort's survivors sank towards 0, as F grew without limit"
            if turn % 200 == 199:
                # Leaps that come too soon can overshoot for ever. Give the steps longer to settle.
                if largest > at_last_check / 2:
                    between_leaps = min(2 * between_leaps, 128)
                at_last_check = largest
            leap = 1.0
            if (turn + 1) % between_leaps == 0 and 0 < (
                rate := step @ before / (before @ before)
            ) < 1:
                # Steps that shrink at a steady rate are a geometric series: take its sum at once.
                leap = max(min(1 / (1 - float(rate)), 0.3 / largest), 1)
            survivors, before = survivors * np.exp(leap * step), step
        return survivors, f"the survivors were still moving after {MAX_ROUNDS} rounds"

    def response(self, votes: Votes, nudged: np.ndarray) -> np.ndarray:
        """The shift in each cohort's log survivors when each vote errs by its standard error."""
        data, i = self.data, self.data.series
        say = (self.votes_on == np.arange(len(nudged))[:, None]) * votes.weight
        say /= np.maximum(say.sum(axis=1, keepdims=True), 1e-300)
        moves = np.array([self.votes(each, data.value).move - votes.move for each in nudged])
        restoring = say @ moves.T / NUDGE
        # An index value also sways its series' q, and so every vote that rests on that q.
        on_q = say[:, : len(i)] @ np.eye(len(data.keys))[self.q_from[i]]
        say[:, : len(i)] -= (on_q / np.bincount(i, data.weight))[:, i] * data.weight
        se = np.append(votes.se[i], np.full(len(self.shrunk[0]), self.settings.shrinkage_se))
        return -np.linalg.pinv(restoring) @ (say * se)
