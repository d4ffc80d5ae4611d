"""The contract that every fitted model keeps: all that analysis, display and files know of it."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from html import escape
from textwrap import indent
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from ..stock import DataError, Stock
from ..stock.catch import sum_of_products
from ..stock.checks import check_choice, check_number
from ..stock.data_check import check_data
from ..stock.printing import as_html
from ..theory.cohort import baranov_catch
from . import doubts as signs
from .future import MeanYears
from .population import Replicates
from .snapshot import Snapshot

RESIDUAL_COLUMNS = ["index", "age", "year", "observed", "predicted", "weight", "residual"]
FIGURES: dict[str, Callable[["Fit"], Figure]] = {}  # display.plots, a layer above, fills this in


class ConvergenceWarning(UserWarning):
    """A fit did not converge, or some of many fits did not."""


def log_interval(estimate: pd.Series, log_sd: np.ndarray | float, level: float) -> pd.DataFrame:
    """Estimate, low and high of a quantity whose logarithm has the standard error `log_sd`."""
    check_number("level", level, 0, 0.9999, above=True)
    with np.errstate(over="ignore"):  # the top of an interval that the data leave open
        spread = np.exp(ndtri(0.5 + level / 2) * log_sd)
    return pd.DataFrame({"estimate": estimate, "low": estimate / spread, "high": estimate * spread})


@dataclass(frozen=True, eq=False, repr=False)
class Fit(ABC):
    """A model fitted to a stock.

    Attributes
    ----------
    stock, settings
        What went in, with every choice that was left to the library filled in.
    numbers
        Thousands of fish on 1 January, years by ages, to the year after the last catch.
    fishing_mortality
        The instantaneous rate per year, years by ages.
    objective
        What the fit made as small as it could.
    converged, message
        Whether it found a minimum and, if not, why and what to try.
    """

    stock: Stock
    settings: Any
    numbers: pd.DataFrame
    fishing_mortality: pd.DataFrame
    objective: float
    converged: bool
    message: str
    _no_settings: bool = field(default=False, kw_only=True)
    _left_open: frozenset[str] = field(default=frozenset(), kw_only=True)  # see refitting.py
    _weights_are_relative: ClassVar[bool] = False
    _other_remedy: ClassVar[str] = ""  # ends a doubt that the fit is at odds with its data

    @property
    @abstractmethod
    def ssb(self) -> pd.Series:
        """Spawning biomass by year, in tonnes."""

    @abstractmethod
    def refit(self, stock: Stock | None = None, **changes: Any) -> Self:
        """The same model on other data, or with some settings changed.

        Settings that you chose are kept, less what names data that the new stock lacks. Those
        that the library chose are kept too, or chosen again if the new data no longer suit them.
        """

    @abstractmethod
    def snapshot(
        self,
        selectivity_years: tuple[int, int] | None = None,
        *,
        mean_years: MeanYears = "paper",
        fbar_ages: tuple[int, int] | None = None,
    ) -> Snapshot:
        """The part of the fit that forecasts, reference points and projections are built on.

        Parameters
        ----------
        mean_years
            How many final years are averaged for weights, maturity, M and selectivity. Working
            groups often take 3. ``"paper"`` is the recipe of Butterworth and Rademeyer (2008,
            section A1.3): the catch weights of all years, the selectivity of the last ten and
            the latest of the rest, with single ages inside the plus group if they have weights.
            For an ASPM it is the latest selectivity, and the years that its settings name.
        selectivity_years
            The (first, last) years of the selectivity, if not those of `mean_years`.
        fbar_ages
            The (first, last) ages whose mean F is Fbar. By default they are the ages that give
            the middle half of the catch.
        """

    @property
    def fitted_catch(self) -> pd.Series:
        """The tonnes that the fit takes from the stock, in each year of the catch at age."""
        years = self.stock.years
        N = self.numbers.loc[years]
        F = self.fishing_mortality.loc[years]
        caught = baranov_catch(N, F, self.stock.natural_mortality.loc[years])
        return sum_of_products(self.stock.replace(catch_numbers=caught)).rename("fitted_catch")

    def ssb_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Spawning biomass by year: estimate, low and high. A model with no errors gives NaN."""
        return log_interval(self.ssb, np.nan, level)

    @property
    def residuals(self) -> pd.DataFrame:
        """One row per observation, with index, age, year, observed, predicted, weight and residual.

        The residual is ln(observed / predicted), and its square counts by `weight` in the fit.
        The age of a total is ``"total"``, and the index of the catch is ``"fishery"`` or, if an
        index has that name, ``"fishery (catch)"``.
        """
        return pd.DataFrame(columns=RESIDUAL_COLUMNS)

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """Reasons for caution, as sentences. They follow the fit into all that is made from it.

        They are worked out when first read, which may take a refit or two, and change no estimate.
        """
        cause = self.message.removeprefix("Did not converge: ")
        found: list[str] = []
        if not self.converged:
            found.append(signs.Grave(f"The fit did not converge: {cause}"))
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            found += self._own_doubts()
            for sign in self._signs() if self.converged else ():
                with suppress(DataError):  # a VPA needs no weights
                    found += sign
        return (*found, *signs.weightless_spawners(self.stock))

    def plot(self, kind: str = "summary") -> Figure:
        """A standard figure, which a notebook shows and whose `savefig` writes a file.

        The `kind` is ``"summary"``, ``"residuals"`` (blue where more was seen than fitted),
        ``"indices"``, ``"selectivity"``, ``"stock_recruit"`` or ``"retrospective"``, which refits
        five times. `display.plot_fits` draws several fits together.
        """
        check_choice("kind", kind, FIGURES)
        return FIGURES[kind](self)

    @property
    def indices_used(self) -> list[str]:
        """The names of the indices that the fit was compared with."""
        return [name for name in self.residuals["index"].unique() if name in self.stock.indices]

    def without(self, index: str) -> Self:
        """The same model fitted without one index."""
        check_choice("index", index, self.indices_used)
        rest = {name: each for name, each in self.stock.indices.items() if name != index}
        return self.refit(self.stock.replace(indices=rest))

    def resample(self, replicates: int, rng: np.random.Generator, by_series: bool) -> Replicates:
        """The draws behind `bootstrap`, which is the function to call."""
        raise TypeError("bootstrap takes adapt, alt_vpa or xsa. For an ASPM, see posterior.")

    @property
    def recruitment(self) -> pd.Series:
        """Thousands of fish of the youngest age, by year."""
        return self.numbers.iloc[:, 0].rename("recruitment")

    def mean_f(self, first_age: int, last_age: int) -> pd.Series:
        """Fishing mortality averaged over a range of ages, by year."""
        self._check_ages(first_age, last_age)
        return self.fishing_mortality.loc[:, first_age:last_age].mean(axis=1).rename("mean_f")

    def _check_ages(self, first: int, last: int) -> None:
        ages = self.fishing_mortality.columns
        if not ages[0] <= first <= last <= ages[-1]:
            raise ValueError(f"Ages {first}-{last} are not a range within {ages[0]}-{ages[-1]}.")

    def _own_doubts(self) -> Iterable[str]:
        """What this kind of model has to warn of, besides not converging."""
        return ()

    def _rivals(self) -> Iterable[tuple[str, Mapping[str, float]]]:
        """Assumptions that are quick to vary: each in words, with the settings that vary it."""
        return ()

    def _signs(self) -> Iterable[Iterable[str]]:
        yield from (signs.better_rival(self, self._rivals()), signs.extreme_f(self))
        yield signs.wide_residuals(self, self._weights_are_relative)
        yield from (
            signs.missed_lately(self),
            signs.no_recent_index(self),
            signs.missed_catch(self),
        )
        yield from (signs.vague_size(self), signs.own_msy(self))

    def _check_refit(self, stock: object, changes: Mapping[str, object]) -> None:
        """Refuse arguments of `refit` that would otherwise fail far from their cause."""
        if not isinstance(stock, Stock | None):
            raise TypeError(
                f"refit takes a Stock first, not a {type(stock).__name__}. Name each setting "
                "that is to change, as in refit(indices=...)."
            )
        options = [option.name for option in fields(self.settings)]
        for name in changes.keys() - options:
            if name in vars(self.stock):
                raise TypeError(
                    f"refit: {name} belongs to the stock, not to the settings. "
                    f"Write fit.refit(fit.stock.replace({name}=...))."
                )
            raise TypeError(f"refit: {name} is not one of the settings {', '.join(options)}.")

    def _repr_html_(self) -> str:
        last = self.stock.years[-1]
        rows = {
            "converged": "yes" if self.converged else "no",
            "objective": f"{self.objective:.2f}",
        }
        with suppress(DataError):  # a VPA needs no weights
            rows[f"spawning biomass in {last} (t)"] = f"{self.ssb[last]:,.0f}"
        rows[f"highest F in {last}"] = f"{self.fishing_mortality.loc[last].max():.2f}"
        table = as_html(repr(self.stock).splitlines()[0], pd.DataFrame(rows, ["fit"]), self.doubts)
        whole = f"<summary>The fit in full</summary><pre>{escape(repr(self))}</pre>"
        return f"{table}<details{' open' * self._no_settings}>{whole}</details>"

    def _data_check(self) -> str:
        """With no settings given, the stock is probably new to the user: begin with its check."""
        if not self._no_settings:
            return ""
        return f"Check of the data:\n{indent(repr(check_data(self.stock)), '  ')}\n"

    def _warn_if_unconverged(self) -> Self:
        if not self.converged:
            warnings.warn(self.message, ConvergenceWarning, stacklevel=3)
        return self
