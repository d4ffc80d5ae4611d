"""The choices that XSA leaves to its user, and those made from the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...stock import DataError, Index, Stock
from ...stock.checks import check_number, check_whole
from ..vpa.defaults import true_ages


@dataclass(frozen=True, kw_only=True)
class XsaSettings:
    """The settings of `xsa`. An option left at None is chosen from the data.

    Parameters
    ----------
    indices
        The ages to use, for each index name. By default, every single age below the plus group,
        of every index that is in use.
    q_plateau
        Older ages of an index take this age's catchability. By default, the age below the
        oldest true one.
    shrinkage_se
        The log-scale standard error of the vote for a mean F. Smaller means stronger shrinkage.
    shrinkage_years
        In the last year, that mean is of the same age over this many years before.
    shrinkage_ages
        At the oldest true age, it is of this many ages below. By default, a third of the true
        ages, and at most 5.
    min_se
        No series is credited with a smaller log-scale standard error than this.
    taper_years, taper_power
        An index value d years before the last catch has the weight (1 - (d / years)^power)^power,
        and none from d = years on. A power of 0 weights those years equally.

    Examples
    --------
    >>> XsaSettings(shrinkage_years=2.5)
    Traceback (most recent call last):
    ValueError: shrinkage_years: expected a whole number from 1 up, not 2.5.
    """

    indices: Mapping[str, Sequence[int]] | None = None
    q_plateau: int | None = None
    shrinkage_se: float = 1.5
    shrinkage_years: int = 5
    shrinkage_ages: int | None = None
    min_se: float = 0.3
    taper_years: int = 20
    taper_power: float = 3

    def __post_init__(self) -> None:
        if not isinstance(self.indices, Mapping | None):
            raise ValueError(f"indices: expected a dict, not {self.indices!r}.")
        if self.indices is not None:
            vars(self)["indices"] = dict(self.indices)
        check_number("shrinkage_se", self.shrinkage_se, above=True)
        check_number("min_se", self.min_se, above=True)
        check_number("taper_power", self.taper_power)
        least = {"q_plateau": 0, "shrinkage_years": 1, "shrinkage_ages": 1, "taper_years": 2}
        for option, low in least.items():
            value = getattr(self, option)
            left_open = value is None and getattr(XsaSettings, option) is None
            if not left_open:
                check_whole(option, value, low)


def _single_ages(index: Index, allowed: list[int]) -> list[int]:
    ages = [] if index.at_age is None else index.at_age.columns.tolist()
    return [age for age in ages[: len(ages) - index.plus_group] if age in allowed]


def filled_in(stock: Stock, settings: XsaSettings) -> XsaSettings:
    """The settings with no choice left open, so that a fit can show what it used."""
    ages, chosen = true_ages(stock), settings.indices
    usable = {name: _single_ages(index, ages) for name, index in stock.indices.items()}
    if chosen is None:
        chosen = {name: a for name, a in usable.items() if a and stock.indices[name].in_use}
    if not chosen:
        raise DataError(f"{stock.name}: XSA needs an index by age, below any plus group.")
    for name in chosen.keys() & usable.keys():  # Observations refuses a name that is unknown
        for age in [chosen[name]] if isinstance(chosen[name], str | int) else chosen[name]:
            if age not in usable[name]:
                raise ValueError(
                    f"indices[{name!r}]: XSA cannot use {age!r}. It follows single cohorts, so "
                    f"no total or plus group will do; this index offers {usable[name]}."
                )
    return replace(
        settings,
        indices=chosen,
        q_plateau=ages[-2] if settings.q_plateau is None else settings.q_plateau,
        shrinkage_ages=settings.shrinkage_ages or min(max(len(ages) // 3, 1), 5),
    )


def cut_to(stock: Stock, settings: XsaSettings) -> XsaSettings:
    """The settings less the indices, and the ages of an index, that this stock does not offer."""
    if settings.indices is None:
        return settings
    kept = {}
    for name, ages in settings.indices.items():
        if name in stock.indices:
            usable = _single_ages(stock.indices[name], true_ages(stock))
            kept[name] = [age for age in np.atleast_1d(ages).tolist() if age in usable]
    return replace(settings, indices={name: ages for name, ages in kept.items() if ages})
