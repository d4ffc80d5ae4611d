"""A population described by rates, and what follows from it whichever model estimated it.

Here arrays are [year, age], or [replicate, year, age] for many populations at once.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..stock import Stock
from ..stock.checks import check_choice
from ..theory import cohort
from ..theory.fishing import Baranov, FishingName, spawners
from .future import Estimates


class Population(NamedTuple):
    """N to the year after the last catch; F and M to the last catch."""

    N: np.ndarray
    F: np.ndarray
    M: np.ndarray


class Replicates(NamedTuple):
    """A fit and then its bootstrap replicates, along the first axis of each array."""

    populations: Population
    catchabilities: pd.DataFrame
    full_ages: tuple[int, ...]


class _Spawning(NamedTuple):
    spawning_weights: np.ndarray
    maturity: np.ndarray
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray


def ssb(stock: Stock, p: Population) -> np.ndarray:
    """Spawning biomass by year (Butterworth and Rademeyer 2008, equation A1.17)."""
    life = _Spawning(*map(stock.require, _Spawning._fields))
    return spawners(p.N[..., :-1, :], p.M, Baranov(p.F), life)


def biomass_at_age(stock: Stock, p: Population, when: str) -> np.ndarray:
    """Biomass on 1 January at stock weights, or its mean over the year at catch weights."""
    check_choice("when", when, ("january", "mean"))
    N = p.N[..., :-1, :]
    if when == "january":
        return N * stock.require("stock_weights")
    return cohort.mean_numbers(N, p.F + p.M) * stock.require("catch_weights")


def biomass_weighted_f(stock: Stock, p: Population, ages: slice = slice(None)) -> np.ndarray:
    """F averaged over ages by mean biomass: close to the catch divided by that biomass."""
    weights = biomass_at_age(stock, p, "mean")[..., ages]
    return np.average(p.F[..., ages], axis=-1, weights=weights)


def fill_uncaught_plus_group(p: Population, uncaught: np.ndarray) -> None:
    """Size the plus group in the years, marked in `uncaught`, in which none of it was caught.

    A catch of 0 says nothing of how many there were, so the plus group holds the survivors of the
    year before. Before its first catch, it holds those that the next year's plus group needs.
    Here arrays are [year, age] or [year, age, trial].
    """
    N, F, M = p
    F[uncaught, -1] = 0
    first_caught = int(np.argmin(uncaught))  # 0 if it never was
    for y in reversed(range(first_caught)):
        newcomers = cohort.survivors(N[y, -2], F[y, -2] + M[y, -2])
        N[y, -1] = np.maximum(N[y + 1, -1] - newcomers, 0) * np.exp(M[y, -1])
    if uncaught.all():
        N[0, -1] = 0
    for y in range(first_caught + 1, len(uncaught)):
        if uncaught[y]:
            N[y, -1] = cohort.survivors(N[y - 1, -2:], F[y - 1, -2:] + M[y - 1, -2:]).sum(axis=0)


def estimates(
    stock: Stock, stacked: Population, fishing: FishingName | tuple[FishingName, ...], unseen: int
) -> list[Estimates]:
    """Each of a stack of populations, as a `Future` takes it.

    `fishing` is the model's catch equation, or one for each age. The `unseen` youngest ages of the
    last numbers are no estimates, and nor is any young cohort whose size is NaN or 0.
    """
    unseen += int(np.argmax(stacked.N[0, -1, unseen:] > 0))
    return [
        Estimates(
            numbers=N[-1],
            fishing_mortality=F,
            selectivity=F,
            natural_mortality=M,
            ssb=B,
            recruitment=N[:-1, 0],
            fishing=fishing,
            unseen=unseen,
        )
        for N, F, M, B in zip(*stacked, ssb(stock, stacked), strict=True)
    ]
