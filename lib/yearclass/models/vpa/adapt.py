"""The untuned VPA, and ADAPT."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...stock import Stock
from ...stock.checks import check_choice, check_number
from .. import refitting
from ..population import Population
from . import defaults
from .fit import TunedFit, VpaFit, labelled
from .recursion import EQUATIONS, AdaptRecursion
from .settings import AdaptSettings
from .tuning import Parameter, Tuning, survivor_parameters


def _given(settings: AdaptSettings | None) -> AdaptSettings:
    if not isinstance(settings, AdaptSettings | None):
        raise TypeError(f"settings: expected AdaptSettings, not {type(settings).__name__}.")
    return settings or AdaptSettings()


@dataclass(frozen=True, eq=False, repr=False)
class UntunedFit(VpaFit):
    """A VPA run from an assumed F. It is fitted to nothing, so its objective is 0."""

    terminal_f: float | Mapping[int, float]

    def refit(self, stock: Stock | None = None, **changes: Any) -> "UntunedFit":
        def run(data: Stock, settings: AdaptSettings) -> "UntunedFit":
            return vpa(data, self.terminal_f, settings)

        return refitting.refit(self, stock, changes, run, lambda _, settings: settings)


def vpa(
    stock: Stock, terminal_f: float | Mapping[int, float], settings: AdaptSettings | None = None
) -> UntunedFit:
    """Rebuild a population from its catch and an assumed F in the last year.

    `terminal_f` is one rate for all ages, or a rate for each age below the oldest true one.
    Of the `settings`, only the catch equation and the rules for the oldest ages matter.

    >>> print(round(yc.vpa(yc.load("cod2005"), terminal_f=0.4).ssb[1990], -2))
    24300.0
    """
    ages = defaults.true_ages(stock)
    left_open = refitting.left_open(_given(settings))
    settings = defaults.with_full_ages(stock, replace(_given(settings), estimated_ages=ages[1:]))
    by_age: Any = terminal_f
    if not isinstance(terminal_f, Mapping | pd.Series):
        by_age = dict.fromkeys(ages[:-1], terminal_f)
    for age in dict(by_age):
        check_choice("terminal_f", age, stock.ages)
    F = np.ones(len(stock.ages))
    for column, age in enumerate(ages[:-1]):
        check_number(f"terminal_f at age {age}", by_age.get(age), above=True)
        F[column] = by_age[age]

    recursion = AdaptRecursion(stock, settings)
    recursion.refuse_zero(-1, np.arange(1, recursion.oldest), "Tune the VPA instead")
    recursion.refuse_zero(~recursion.fished, recursion.oldest, "Tune the VPA instead")
    survivors = defaults.survivors_at(stock, F, EQUATIONS[settings.equation].catch)
    with np.errstate(invalid="ignore"):  # 0 / 0 if the youngest age had no catch
        population = recursion(survivors[: recursion.oldest, None])
    return UntunedFit(
        stock=stock,
        settings=settings,
        objective=0.0,
        converged=True,
        message="Untuned: the last years rest on the assumed F.",
        terminal_f=terminal_f,
        _left_open=left_open,
        **labelled(stock, population),
    )


class AdaptTuning(Tuning):
    """The parameters are the survivors, and the oldest true age's numbers in any closed year."""

    def __init__(self, stock: Stock, settings: AdaptSettings) -> None:
        self.recursion = AdaptRecursion(stock, settings)
        guess = defaults.first_guess(stock, settings.estimated_ages or ())
        parameters = survivor_parameters(stock, settings, guess)
        oldest = defaults.true_ages(stock)[-1]
        for year, start in defaults.unfished_guess(stock).items():
            name = f"numbers at age {oldest} in {year}, which had no catch"
            parameters.append(Parameter(name, start, start / 1e6, start * 1e6))
        super().__init__(stock, settings, parameters)

    def population(self, x: np.ndarray) -> Population:
        return self.recursion(np.exp(x))


def adapt(stock: Stock, settings: AdaptSettings | None = None) -> TunedFit:
    """Tune a VPA: find the survivors that make it follow the indices most closely.

    It minimises the weighted sum of (ln I - ln qN)^2, with each catchability q in closed form
    (Mayo 2000; Butterworth and Rademeyer 2008, equations A1.1 to A1.13). Printing the fit shows
    the settings that were chosen for it and, if none were given, the findings of `check_data`.

    >>> fit = yc.adapt(yc.load("cod2005"))
    >>> fit.converged, fit.settings.estimated_ages
    (True, (2, 3, 4, 5, 6))
    """
    chosen = defaults.with_full_ages(stock, _given(settings))
    chosen = defaults.filled_in(stock, chosen, with_plus_group=False)
    fit = TunedFit.of(AdaptTuning(stock, chosen), adapt, no_settings=settings is None)
    return replace(fit, _left_open=refitting.left_open(_given(settings)))
