"""Sustainable yield, and the rates of fishing that are used as yardsticks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..stock.checks import check_number
from ..stock.printing import as_html
from .cohort import Values
from .per_recruit import Schedule
from .recruitment import Curve

# At this rate a pulse takes 99.3% of a fully selected age: there is no more to be had.
F_LIMIT = 5.0
_FIRST_GRID = np.concatenate([[0], np.geomspace(1e-4, F_LIMIT, 60)])
_STEPS = np.linspace(0, 1, 49)


class Msy(NamedTuple):
    """Maximum sustainable yield, in tonnes. `note` is empty unless the answer needs a warning."""

    msy: float
    b_msy: float
    f_msy: float
    K: float
    note: str

    def _repr_html_(self) -> str:
        values = pd.DataFrame([self[:-1]], ["estimate"], self._fields[:-1])
        return as_html("", values, filter(None, [self.note]))


def equilibrium(schedule: Schedule, curve: Curve, F: Values) -> tuple[Values, Values]:
    """The yield and spawning biomass, in tonnes, at which a stock fished at F comes to rest."""
    ypr, spr = schedule.per_recruit(F)
    B = curve.equilibrium(spr)
    return B / spr * ypr, B


def _peak(height: Callable[[Values], Values]) -> float:
    """The F at which `height` is greatest; `F_LIMIT` if it is still rising there."""
    # Grids, because yield is flat at zero beyond collapse and would mislead a search.
    grid = _FIRST_GRID
    for _ in range(3):
        heights, fine = height(grid), grid
        best = int(np.argmax(heights))
        grid = fine[max(best - 1, 0)] + _STEPS * np.ptp(fine[max(best - 1, 0) : best + 2])
    if best == len(fine) - 1 or best == 0:
        return min(round(float(fine[best]), 12), F_LIMIT)
    before, top, after = heights[best - 1 : best + 2]  # the peak of a parabola through these
    vertex = fine[best] + (fine[1] - fine[0]) * (after - before) / (4 * top - 2 * (before + after))
    # A segmented curve's yield can end in a cliff, where a parabola is no guide.
    return float(fine[best] if after == 0 else vertex)


def msy(schedule: Schedule, curve: Curve) -> Msy:
    """The greatest equilibrium yield, with its spawning biomass and its rate of fishing."""
    K = float(equilibrium(schedule, curve, 0.0)[1])
    if K == 0:
        return Msy(0.0, np.nan, np.nan, 0.0, "the stock cannot replace itself even unfished")
    F = _peak(lambda F: equilibrium(schedule, curve, F)[0])
    Y, B = equilibrium(schedule, curve, F)
    note = f"F_MSY is at its bound of {F_LIMIT:g}: yield is still rising" if F == F_LIMIT else ""
    if equilibrium(schedule, curve, 1.001 * F)[0] == 0:
        note = "F_MSY is at the edge of collapse: any more fishing and the stock dies out"
    return Msy(float(Y), float(B), F, K, note)


def f_max(schedule: Schedule) -> float:
    """The F that gives the most yield per recruit; infinite if the yield never turns down."""
    F = _peak(lambda F: schedule.per_recruit(F)[0])
    return np.inf if F == F_LIMIT else F


def _first_below(falling: Callable[[float], float], level: float) -> float:
    if falling(F_LIMIT) > level:
        return np.inf
    return float(brentq(lambda F: falling(F) - level, 0, F_LIMIT))


def f_01(schedule: Schedule) -> float:
    """The F at which yield per recruit rises a tenth as steeply as it does at F = 0."""

    def slope(F: float, step: float = 1e-6) -> float:
        return float(schedule.per_recruit(F + step)[0] - schedule.per_recruit(F - step)[0])

    return _first_below(slope, 0.1 * slope(0))


def f_percent(schedule: Schedule, percent: float) -> float:
    """The F that leaves `percent` of the unfished spawning biomass per recruit, if any does."""
    check_number("percent", percent, 0, 100, above=True)
    if percent < 1:
        raise ValueError(
            f"percent: {percent:g} looks like a fraction. Did you mean {100 * percent:g}?"
        )
    unfished = schedule.per_recruit(0.0)[1]
    return _first_below(lambda F: schedule.per_recruit(F)[1] / unfished, percent / 100)
