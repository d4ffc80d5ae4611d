"""The choices that a VPA leaves to its user."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ...stock.checks import check_choice, check_number, check_whole

EquationName = Literal["pope", "baranov"]
Start = Mapping[int | str, float]  # by age, or by name
DOWNWEIGHT_POWERS = {"none": 0, "linear": 1, "biquadratic": 2, "tricubic": 3}


def _check_each(option: str, given: object, *, above: bool = False) -> None:
    """Check one number, or every number in a mapping."""
    if isinstance(given, Mapping | pd.Series):
        for key, value in given.items():
            _check_each(f"{option}[{key!r}]", value, above=above)
    else:
        check_number(option, given, above=above)


@dataclass(frozen=True, kw_only=True)
class TuningSettings:
    """What ADAPT and Alt-VPA share. An option left at None is chosen from the data.

    Parameters
    ----------
    indices
        The series to fit: for each index name, its ages, ``"total"``, or both in one list.
        By default, every age of an index in use that is zero in no more than a fifth of its years.
    estimated_ages
        The ages whose survivors, on 1 January after the last catch, are estimated.
    partial_recruitment
        Last year's F at each age, relative to the fully recruited ages (those at 1). It sets
        the cohorts that are not estimated.
    equation
        ``"pope"`` or ``"baranov"``.
    recruits
        ``"geometric_mean"`` fills in the youngest age after the last catch from past
        recruitment. With ``"unknown"`` it is NaN, unless that age is estimated.
    recruit_years
        The first and last year of that geometric mean. By default, all years.
    weights
        Mayo's omega. For an index name or a ``(name, age)`` pair: a number, or a number by
        year. The default is 1, and 0 switches observations off.
    reweight, reweight_passes
        Mayo's chi. ``"variance"`` weights a series by one over its mean squared residual.
        ``"sum_of_squares"`` is the formula as Mayo prints it, which favours short series. The
        fit is repeated `reweight_passes` times, or until the weights settle.
    downweight, downweight_years
        Mayo's delta: ``"linear"``, ``"biquadratic"`` or ``"tricubic"`` tapers the weights to 0
        over `downweight_years` years back from the survivors (by default, over all years).
    start
        Starting values for the search, as survivors by age.
    survivor_bounds
        The least and the most survivors allowed, in thousands.
    """

    indices: Mapping[str, Sequence[int | str] | str] | None = None
    estimated_ages: Sequence[int] | None = None
    partial_recruitment: Mapping[int, float] | None = None
    equation: EquationName = "pope"
    recruits: Literal["unknown", "geometric_mean"] = "unknown"
    recruit_years: tuple[int, int] | None = None
    weights: Mapping[str | tuple[str, int | str], float | Mapping[int, float]] = field(
        default_factory=dict
    )
    reweight: Literal["none", "variance", "sum_of_squares"] = "none"
    reweight_passes: int | None = None
    downweight: Literal["none", "linear", "biquadratic", "tricubic"] = "none"
    downweight_years: int | None = None
    start: Start = field(default_factory=dict)
    survivor_bounds: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        check_choice("equation", self.equation, ("pope", "baranov"))
        check_choice("recruits", self.recruits, ("unknown", "geometric_mean"))
        check_choice("reweight", self.reweight, ("none", "variance", "sum_of_squares"))
        check_choice("downweight", self.downweight, DOWNWEIGHT_POWERS)
        for option in ("indices", "partial_recruitment", "weights", "start"):
            given = getattr(self, option)
            if not isinstance(given, Mapping | pd.Series | None):
                raise ValueError(f"{option}: expected a dict, not {given!r}.")
            if given is not None:
                vars(self)[option] = dict(given)
        _check_each("weights", self.weights)
        _check_each("start", self.start, above=True)
        _check_each("partial_recruitment", self.partial_recruitment or {}, above=True)
        for option, needs in ("reweight_passes", "reweight"), ("downweight_years", "downweight"):
            if getattr(self, option) is not None:
                check_number(option, getattr(self, option), 1)
                if getattr(self, needs) == "none":
                    raise ValueError(f"{option} has no effect unless {needs} is set too.")
        if self.reweight_passes is not None:
            check_whole("reweight_passes", self.reweight_passes, 1)
        if self.recruit_years is not None and self.recruits == "unknown":
            raise ValueError("recruit_years has no effect unless recruits is set too.")
        if self.survivor_bounds is not None:
            low, high = self.survivor_bounds
            check_number("survivor_bounds, lower", low, above=True)
            check_number("survivor_bounds, upper", high, low, above=True)


@dataclass(frozen=True, kw_only=True)
class AdaptSettings(TuningSettings):
    """The settings of `adapt`: those of `TuningSettings`, and the rules for the oldest ages.

    Parameters
    ----------
    full_ages
        The fully recruited ages from whose F the oldest true age takes its own.
    oldest_f
        ``"pooled"``: from the survival of `full_ages` taken together (Butterworth and
        Rademeyer 2008, equation A1.5). ``"mean"``: the plain mean of their F.
    oldest_ratio
        F at the oldest true age, as a multiple of that value.
    last_oldest_f
        In the last year: the ``"same"`` rule, or ``"partial_recruitment"``, as for any other
        cohort that is not estimated.
    oldest_equation
        The equation that turns F into N at the two oldest ages, if it is not `equation`.
    alpha
        F in the plus group over F at the oldest true age: one number, or one for each year.
    plus_group
        ``"backward"``: from its catch and `alpha` in every year. ``"forward"``: so in the first
        year, and from last year's survivors after that.

    Examples
    --------
    >>> AdaptSettings(equation="popes")
    Traceback (most recent call last):
    ValueError: equation: 'popes' is not one of 'pope', 'baranov'. Did you mean 'pope'?
    """

    full_ages: Sequence[int] | None = None
    oldest_f: Literal["pooled", "mean"] = "pooled"
    oldest_ratio: float = 1.0
    last_oldest_f: Literal["same", "partial_recruitment"] = "same"
    oldest_equation: EquationName | None = None
    alpha: float | Mapping[int, float] = 1.0
    plus_group: Literal["backward", "forward"] = "backward"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("oldest_f", self.oldest_f, ("pooled", "mean"))
        check_choice("last_oldest_f", self.last_oldest_f, ("same", "partial_recruitment"))
        check_choice("oldest_equation", self.oldest_equation, (None, "pope", "baranov"))
        check_choice("plus_group", self.plus_group, ("backward", "forward"))
        check_number("oldest_ratio", self.oldest_ratio, above=True)
        _check_each("alpha", self.alpha, above=True)


@dataclass(frozen=True, kw_only=True)
class AltVpaSettings(TuningSettings):
    """The settings of `alt_vpa`: those of `TuningSettings`, and these.

    Parameters
    ----------
    alpha
        The typical ratio of F in the plus group to F at the oldest true age, or ``"estimate"``.
    sigma_f
        How far the log of that ratio may stray in one year. The default is the 2008 paper's.
    plus_m
        M in the plus group: a number, ``"estimate"`` (from 0.01 up), or None for the stock's.
    form
        ``"exact"`` builds the plus-group equation in. ``"penalty"`` is the paper's form, which
        punishes departures from it, with the standard deviation `sigma_plus`.
    start
        Besides ages, it takes the keys ``"alpha"`` and ``"plus_m"``.

    Examples
    --------
    >>> AltVpaSettings(alpha="estimate").sigma_f
    0.35
    """

    alpha: float | Literal["estimate"] = 1.0
    sigma_f: float = 0.35
    plus_m: float | Literal["estimate"] | None = None
    form: Literal["exact", "penalty"] = "exact"
    sigma_plus: float = 1e-4

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("form", self.form, ("exact", "penalty"))
        for option in ("alpha", "plus_m"):
            value = getattr(self, option)
            if isinstance(value, str):
                check_choice(option, value, ("estimate",))
            elif value is not None or option == "alpha":
                check_number(option, value, above=True)
        check_number("sigma_f", self.sigma_f, above=True)
        check_number("sigma_plus", self.sigma_plus, above=True)
