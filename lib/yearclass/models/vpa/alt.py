"""Alt-VPA: a VPA whose plus group is made of last year's survivors.

Equations A1.7 to A1.16 of Butterworth and Rademeyer (2008).
"""

from dataclasses import replace

import numpy as np

from ...stock import DataError, Stock
from .. import refitting
from ..population import Population
from . import defaults
from .fit import TunedFit
from .least_squares import Solution
from .recursion import Recursion
from .settings import AltVpaSettings
from .tuning import Parameter, Tuning, survivor_parameters

LEAST_PLUS_M = 0.01  # the bound of Butterworth and Rademeyer (2009)


class AltTuning(Tuning):
    """Next year's plus group has two sources: newcomers from the oldest true age, and stayers.

    The exact form estimates the final plus group and each year's odds of newcomers to stayers,
    so that the two always add up. The penalty form estimates newcomers and stayers freely, and
    is punished when they do not.
    """

    settings: AltVpaSettings

    def __init__(self, stock: Stock, settings: AltVpaSettings) -> None:
        self.recursion = steps = Recursion(stock, settings)
        steps.check_borrowed(steps.borrowed)
        steps.refuse_zero(
            steps.fished, np.array([-2, -1]), "Try a younger stock.with_plus_group(age)"
        )
        self.sigma_plus = settings.sigma_plus

        alpha = settings.start.get("alpha", 1.0) if settings.alpha == "estimate" else settings.alpha
        left = steps.C[:, -2:, 0] / np.expm1(defaults.FIRST_GUESS_F * np.array([1, alpha]))
        left[~steps.fished] = left[steps.fished].mean(axis=0)
        guess = defaults.first_guess(stock, settings.estimated_ages or ())
        if settings.form == "exact":
            guess[int(stock.ages[-1])] = left[-1].sum()
            by_year = {"odds of a newcomer": left[:, 0] / left[:, 1]}
        else:
            by_year = {"newcomers": left[:, 0], "stayers": left[:, 1]}
        estimated = tuple(n for n in ("alpha", "plus_m") if getattr(settings, n) == "estimate")
        parameters = survivor_parameters(stock, settings, guess, estimated)
        self.yearly = slice(len(parameters), len(parameters) + len(left) * len(by_year))
        for what, values in by_year.items():
            for year, value in zip(stock.years + 1, values, strict=True):
                parameters.append(Parameter(f"{what} in {year}", value, value / 1e6, value * 1e6))
        if "alpha" in estimated:
            parameters.append(Parameter("alpha", alpha, 1e-3, 1e3))
        if "plus_m" in estimated:
            start = settings.start.get("plus_m", max(steps.M[-1, -1, 0], LEAST_PLUS_M))
            parameters.append(Parameter("plus_m", start, LEAST_PLUS_M, 5, may_rest_on_bound=True))
        super().__init__(stock, settings, parameters)

    def population(self, x: np.ndarray) -> Population:
        steps, values = self.recursion, np.exp(x)
        M = np.repeat(steps.M, x.shape[1], axis=-1)
        if self.settings.plus_m is not None:
            M[:, -1] = values[-1] if self.settings.plus_m == "estimate" else self.settings.plus_m
        p = steps.last_year(values[: len(steps.estimated)], M)
        N, yearly, last = p.N, values[self.yearly], len(M) - 1
        exact = self.settings.form == "exact"
        if exact:
            N[-1, -1] = values[len(steps.estimated)]
        for y in range(last, -1, -1):
            if y < last:
                steps.step_back(p, y, slice(-2), N[y + 1, 1:-1])
            if exact:
                stayers = N[y + 1, -1] / (1 + yearly[y])
                newcomers = stayers * yearly[y]
            else:
                newcomers, stayers = yearly[y], yearly[last + 1 + y]
            steps.step_back(p, y, slice(-2, None), np.array([newcomers, stayers]))
        return steps.finish(p)

    def penalties(self, x: np.ndarray, p: Population) -> dict[str, np.ndarray]:
        s = self.settings
        log_alpha = x[self.yearly.stop] if s.alpha == "estimate" else np.log(s.alpha)
        F = p.F[self.recursion.fished]  # a closed year has no ratio of F
        terms = {"P2": (np.log(F[:, -1] / F[:, -2]) - log_alpha) / (np.sqrt(2) * s.sigma_f)}
        if s.form == "penalty":
            newcomers, stayers = np.split(np.exp(x[self.yearly]), 2)
            gap = np.log(p.N[1:-1, -1] / (newcomers + stayers)[:-1])
            terms["P1"] = gap / (np.sqrt(2) * self.sigma_plus)
        return terms

    def solve(self, start: np.ndarray, log_I: np.ndarray) -> Solution:
        if self.settings.form == "penalty":
            # A stiff penalty makes a narrow, curved valley. Tighten it by stages instead.
            for sigma in np.geomspace(0.05, self.settings.sigma_plus, 5)[:-1]:
                self.sigma_plus = sigma
                start = super().solve(start, log_I).x
            self.sigma_plus = self.settings.sigma_plus
        return super().solve(start, log_I)


def alt_vpa(stock: Stock, settings: AltVpaSettings | None = None) -> TunedFit:
    """Tune a VPA in which the plus group neither gains nor loses fish.

    The objective is ADAPT's sum of squares plus the penalty P2, which holds F in the plus group
    near alpha times F at the oldest true age. By default the indices of the plus group are
    fitted too.

    >>> fit = yc.alt_vpa(yc.load("cod2005"), yc.AltVpaSettings(alpha="estimate"))
    >>> bool(fit.estimates.loc["alpha", "estimate"] < 1)
    True
    """
    if not isinstance(settings, AltVpaSettings | None):
        raise TypeError(f"settings: expected AltVpaSettings, not {type(settings).__name__}.")
    if not stock.plus_group:
        raise DataError(f"{stock.name} has no plus group, so there is nothing for Alt-VPA to mend.")
    chosen = defaults.filled_in(stock, settings or AltVpaSettings(), with_plus_group=True)
    fit = TunedFit.of(AltTuning(stock, chosen), alt_vpa, no_settings=settings is None)
    return replace(fit, _left_open=refitting.left_open(settings or AltVpaSettings()))
