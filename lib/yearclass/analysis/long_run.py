"""The simulation behind `long_term`: many runs at each of many rates, all with the same chances.

Numbers are indexed [rate, run, age], and everything else [rate, run] or [run, year].
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..theory.per_recruit import Schedule, numbers_per_recruit
from ..theory.recruitment import Curve
from .futures import tonnes

KEPT_YEARS = 50
WORTH_SHARING = 10_000  # rates times runs


class Recruiting(NamedTuple):
    """Some of the runs, and their curve. Its parameters may differ from run to run."""

    runs: slice | np.ndarray
    curve: Curve


class World(NamedTuple):
    """All that a simulation is given but the rates of fishing."""

    schedules: list[Schedule]  # for each year; a table may have a row for each run
    mean_schedule: Schedule
    fbar_ages: tuple[int, int]
    lag: int  # years from spawning to recruitment
    first_recruits: float
    curves: list[Recruiting]
    recruitment_error: np.ndarray  # multiplies the curve, [run, year]
    advice_error: np.ndarray  # multiplies the intended Fbar, [run, year]


class Kept(NamedTuple):
    """The last years of every run, pooled: [rate, year and run]. Tonnes, and thousands."""

    ssb: np.ndarray
    catch: np.ndarray
    landings: np.ndarray
    recruits: np.ndarray


def _at_rest(world: World, rates: np.ndarray) -> np.ndarray:
    """The numbers from which every run starts: the equilibrium at each Fbar."""
    life = world.mean_schedule
    F = life.f_for_fbar(rates, world.fbar_ages)
    at_rest = world.first_recruits * numbers_per_recruit(life.survival(F))
    runs = len(world.advice_error)
    # Column order keeps each age together in memory, which makes the years several times quicker.
    return np.asfortranarray(np.repeat(at_rest[:, None], runs, axis=1))


def _recruits(world: World, ssb: np.ndarray, year: int) -> np.ndarray:
    expected = np.empty_like(ssb)
    for runs, curve in world.curves:
        expected[:, runs] = curve(ssb[:, runs])
    return expected * world.recruitment_error[:, year]


def simulate(world: World, rates: np.ndarray, trigger: float | None = None) -> Kept:
    """Fish the world at each Fbar in `rates`, easing off in proportion below `trigger` tonnes."""
    if len(rates) * len(world.advice_error) < WORTH_SHARING:
        return _fish(world, rates, trigger)
    # The rates have nothing to do with one another, so two cores can take half each.
    parts = np.array_split(rates, min(2, len(rates)))
    with ThreadPoolExecutor(2) as pool:
        halves = pool.map(lambda half: _fish(world, half, trigger), parts)
        return Kept(*(np.vstack(part) for part in zip(*halves, strict=True)))


def _fish(world: World, rates: np.ndarray, trigger: float | None) -> Kept:
    N = _at_rest(world, rates)
    intended = np.asfortranarray(np.broadcast_to(rates[:, None], N.shape[:2]))
    F = world.mean_schedule.f_for_fbar(intended, world.fbar_ages)
    past_ssb = [tonnes(N, world.mean_schedule.spawning_per_fish(F))] * max(world.lag, 1)
    first_kept = len(world.schedules) - KEPT_YEARS
    kept = []

    for year, life in enumerate(world.schedules):
        # Fish of age 0 are spawned in this same year, so last year's spawners stand in at first.
        N[..., 0] = _recruits(world, past_ssb[-max(world.lag, 1)], year)

        # This year's F is not yet known. If any of it comes before spawning, take last year's.
        fished_first = life.f_before_spawning.any()
        ssb = tonnes(N, life.spawning_per_fish(F if fished_first else 0.0))

        fbar = intended * world.advice_error[:, year]
        if trigger is not None:
            fbar *= np.minimum(ssb / trigger, 1)
        F = life.f_for_fbar(fbar, world.fbar_ages)
        if fished_first:
            ssb = tonnes(N, life.spawning_per_fish(F))
        if world.lag == 0:
            N[..., 0] = _recruits(world, ssb, year)

        if year >= first_kept:
            catch = tonnes(N, life.yield_per_fish(F))
            all_landed = life.landings_weights is None and np.all(life.landed_fraction == 1)
            landings = catch if all_landed else tonnes(N, life.landings_per_fish(F))
            kept.append(Kept(ssb, catch, landings, N[..., 0].copy()))
        past_ssb = [*past_ssb[1:], ssb]
        N = life.next_year(N, F)

    return Kept(*(np.hstack(years) for years in zip(*kept, strict=True)))
