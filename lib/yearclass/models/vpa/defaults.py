"""Settings chosen from the data, for the options that a user leaves at None."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...stock import DataError, Stock
from ...stock.checks import check_choice
from ...theory import cohort
from ...theory.sighting import Series
from .observations import Observations, available
from .recursion import AdaptRecursion
from .settings import AdaptSettings, TuningSettings

S = TypeVar("S", bound=TuningSettings)

FIRST_GUESS_F = 0.4
MOST_ZEROS = 0.2


def true_ages(stock: Stock) -> list[int]:
    """The ages below the plus group."""
    ages = stock.ages.tolist()[: len(stock.ages) - stock.plus_group]
    if len(ages) < 2 or len(stock.years) < 2:
        raise DataError("catch_numbers: a VPA needs two years, and two ages below any plus group.")
    return ages


def _checked_ages(option: str, given: Sequence[int], allowed: list[int]) -> tuple[int, ...]:
    if not len(given):
        raise ValueError(f"{option}: needs at least one age.")
    for age in given:
        check_choice(option, age, allowed)
    return tuple(sorted({int(age) for age in given}))


def with_full_ages(stock: Stock, settings: AdaptSettings) -> AdaptSettings:
    """By default the oldest true age borrows its F from the two ages below it."""
    younger = true_ages(stock)[:-1]
    ages = younger[-2:] if settings.full_ages is None else settings.full_ages
    return replace(settings, full_ages=_checked_ages("full_ages", ages, younger))


def survivors_at(
    stock: Stock, F: float | np.ndarray, equation: Callable[..., np.ndarray] = cohort.pope_catch
) -> np.ndarray:
    """The survivors of each age in the last year's catch, were it taken at the rate F."""
    C, M = stock.require("catch_numbers")[-1], stock.require("natural_mortality")[-1]
    return cohort.survivors(C / equation(1.0, F, M), F + M)


def first_guess(stock: Stock, ages: Iterable[int]) -> dict[int, float]:
    """Survivors to start a search from: no fewer at any age than at the next."""
    # Young fish are lightly fished, so their catch alone would start them far too low.
    guess = np.maximum.accumulate(survivors_at(stock, FIRST_GUESS_F)[::-1])[::-1]
    guess = np.maximum(guess, 1e-3 * stock.require("catch_numbers").max())
    return {age: float(guess[max(age - stock.ages[0] - 1, 0)]) for age in ages}


def unfished_guess(stock: Stock) -> dict[int, float]:
    """By closed year, numbers at the oldest true age to start a search from."""
    catch = stock.catch_numbers
    closed = ~catch.any(axis=1)
    typical = catch.loc[~closed, true_ages(stock)[-1]].mean() / -np.expm1(-FIRST_GUESS_F)
    return dict.fromkeys(stock.years[closed].tolist(), float(typical))


def typical_selection(stock: Stock) -> dict[int, float]:
    """F at each true age relative to the oldest ones, in the settled part of a rough VPA."""
    ages = true_ages(stock)
    rough = with_full_ages(stock, AdaptSettings(estimated_ages=ages[1:]))
    guess = np.array([*first_guess(stock, ages[1:]).values(), *unfished_guess(stock).values()])
    F = AdaptRecursion(stock, rough)(guess[:, None]).F[:, : len(ages), 0]
    F = F[F.any(axis=1)]  # a closed year has no selection
    F = F[-10 : -3 if len(F) > 5 else None].mean(axis=0)
    relative = np.clip(F / F[-3:].mean(), 1e-4, 1)
    relative[-3:] = 1
    return {age: float(f"{value:.2g}") for age, value in zip(ages, relative, strict=True)}


def _default_series(stock: Stock, with_plus_group: bool) -> dict[str, list[Series]]:
    """Every age of every index that is seldom zero; its total only if no such age is left."""
    oldest = stock.ages[-1] if with_plus_group else true_ages(stock)[-1]
    chosen = {}
    for name, index in stock.indices.items():
        if not index.in_use:
            continue
        series = available(stock, index)
        by_age: list[Series] = [age for age in series if age != "total" and age <= oldest]
        if index.at_age is not None:
            # Zeros are dropped from a fit, so a series with many would only ever report plenty.
            seen = index.at_age.loc[stock.years[0] : stock.years[-1] + 1]
            seen = seen[(seen > 0).any(axis=1)]  # a row of zeros is a year with no survey
            zeros, count = (seen == 0).sum(), seen.count()
            by_age = [a for a in by_age if count[a] > 1 and zeros[a] <= MOST_ZEROS * count[a]]
        chosen[name] = by_age or [age for age in series if age == "total"]
    return chosen


def _default_estimated(stock: Stock, data: Observations) -> list[int]:
    """The cohorts that an index sees, and those with no catch to go by."""
    ages = true_ages(stock)
    single = np.bincount(data.of)[data.of] == 1
    seen = set(data.a[single] + len(stock.years) - data.y[single] + ages[0])
    last_catch = dict(zip(stock.ages, stock.require("catch_numbers")[-1], strict=True))
    chosen = [age for age in ages[1:] if age in seen or last_catch[age - 1] == 0]
    # Some fully recruited cohort must be among them, to give the others their F.
    return chosen if set(chosen) & set(ages[-2:]) else [*chosen, ages[-1]]


def filled_in(stock: Stock, settings: S, *, with_plus_group: bool) -> S:
    """The settings with no choice left open, so that a fit can show what it used."""
    ages = true_ages(stock)
    if settings.indices is None:
        settings = replace(settings, indices=_default_series(stock, with_plus_group))
    estimated = settings.estimated_ages
    if estimated is None:
        estimated = _default_estimated(stock, Observations(stock, settings))
    estimated = _checked_ages("estimated_ages", estimated, ages)
    partial = settings.partial_recruitment
    for age in partial or ():
        check_choice("partial_recruitment", age, stock.ages)
    if partial is None and not set(ages[1:]) <= set(estimated):
        partial = typical_selection(stock)
    return replace(settings, estimated_ages=estimated, partial_recruitment=partial)


def cut_to(settings: S, old: Stock, new: Stock) -> S:
    """The settings less all that names data which the `old` stock has and the `new` one lacks."""

    def series(stock: Stock) -> set[object]:
        each = stock.indices.items()
        return {*stock.indices, *((n, age) for n, index in each for age in available(stock, index))}

    gone = series(old) - series(new)
    indices = {
        name: [
            a for a in ([ages] if isinstance(ages, str | int) else ages) if (name, a) not in gone
        ]
        if any((name, a) in gone for a in ("total", *old.ages))
        else ages
        for name, ages in (settings.indices or {}).items()
        if name not in gone
    }
    years = settings.recruit_years
    if years and (years[0] > new.years[-1] or years[1] < new.years[0]):
        # As many years as before, at the nearer end of the catch.
        shift = new.years[-1] - years[1] if years[0] > new.years[-1] else new.years[0] - years[0]
        years = (int(years[0] + shift), int(years[1] + shift))
    weights = {key: value for key, value in settings.weights.items() if key not in gone}
    if settings.indices is None:
        return replace(settings, weights=weights, recruit_years=years)
    return replace(settings, indices=indices, weights=weights, recruit_years=years)
