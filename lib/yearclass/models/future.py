"""One future: the biology, selectivity and present F that all advice takes from a fit.

Every model hands its `Estimates` to a `Future`, which makes the `Snapshot` that forecasts,
projections and reference points are built on. No model decides any of this for itself.
"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..stock import DataError, Stock
from ..stock.catch import main_ages
from ..stock.checks import check_choice, check_span, check_whole
from ..theory.fishing import FishingName
from ..theory.per_recruit import Schedule, numbers_per_recruit
from .biology import LANDINGS, SPAWNING, Biology, Span, name_in_stock
from .snapshot import Basis, Snapshot

MeanYears = int | Literal["paper"]


class Estimates(NamedTuple):
    """What a model knows of a stock. Tables are the years of the catch by the model's ages."""

    numbers: np.ndarray  # thousands by age, on 1 January after the last catch
    fishing_mortality: np.ndarray
    selectivity: np.ndarray  # on any scale: for a VPA it is F itself
    natural_mortality: np.ndarray
    ssb: np.ndarray  # by year, to the last catch
    recruitment: np.ndarray
    fishing: FishingName | tuple[FishingName, ...]  # the catch equation, or one for each age
    unseen: int  # how many of the youngest ages in `numbers` no data have measured


class Recipe(NamedTuple):
    """How many final years are averaged, and two refinements that the 2008 paper makes."""

    biology: int
    catch_weights: int
    selectivity: int
    next_stock_weights: bool = False  # spawners weigh what they did on 1 January after the catch
    split_plus_group: bool = False  # follow the single ages inside it, if they have weights


# Butterworth and Rademeyer (2008, section A1.3), for a VPA. Catch weights are those of all years.
PAPER = Recipe(
    biology=1, catch_weights=10_000, selectivity=10, next_stock_weights=True, split_plus_group=True
)


def _recipe(stock: Stock, mean_years: MeanYears, paper: Recipe) -> Recipe:
    if isinstance(mean_years, str):
        check_choice("mean_years", mean_years, ("paper",))
        return paper
    check_whole("mean_years", mean_years, 1)
    if mean_years > len(stock.years):
        raise ValueError(f"mean_years: the catch has {len(stock.years)} years, not {mean_years}.")
    return Recipe(mean_years, mean_years, mean_years)


def _last_years(stock: Stock, count: int) -> Span:
    years = stock.years[-count:]
    return int(years[0]), int(years[-1])


def _last_fished_years(stock: Stock, count: int) -> Span:
    """The span of the last years in which the fishery was open. A closed one has no selectivity."""
    closed = (stock.catch_numbers.to_numpy() == 0).all(axis=1)
    years = stock.years if closed.all() else stock.years[~closed]
    return int(years[-count:][0]), int(years[-1])


class Future:
    """The assumptions that one fit, or all the replicates or draws of one, will share.

    Parameters
    ----------
    mean_years, selectivity_years, fbar_ages
        As in `Fit.snapshot`.
    paper
        What ``mean_years="paper"`` means for this model.
    oldest_age
        The model's oldest age, if it follows fish past the plus group of the catch.
    """

    def __init__(
        self,
        stock: Stock,
        mean_years: MeanYears,
        selectivity_years: Span | None,
        fbar_ages: Span | None,
        paper: Recipe = PAPER,
        oldest_age: int | None = None,
    ) -> None:
        recipe = _recipe(stock, mean_years, paper)
        self.stock = stock
        self.last_year = int(stock.years[-1])
        self.biology_years = _last_years(stock, recipe.biology)
        self.catch_weight_years = _last_years(stock, recipe.catch_weights)
        if selectivity_years is None:
            selectivity_years = _last_fished_years(stock, recipe.selectivity)
        self.selectivity_years = check_span("selectivity_years", selectivity_years, stock.years)

        model_ages = np.arange(stock.ages[0], (oldest_age or stock.ages[-1]) + 1)
        if fbar_ages is None:
            fbar_ages = main_ages(stock)
        self.fbar_ages = check_span("fbar_ages", fbar_ages, model_ages)

        older = self._older_weights(recipe, model_ages)
        oldest = max([model_ages[-1], *(table.columns[-1] for table in older.values())])
        self.ages = np.arange(stock.ages[0], oldest + 1)
        # For each age of the future, the model's column that describes it.
        self.columns = np.minimum(self.ages, model_ages[-1]) - stock.ages[0]
        self.biology = Biology(stock, self.ages, older)

        self.spans = self._spans(recipe)
        self.means = {name: self.biology.mean(name, years) for name, years in self.spans.items()}
        self.yearly = {name: self.biology.rows(name, years) for name, years in self.spans.items()}
        self.notes = tuple(self.biology.unweighed_catch(self.catch_weight_years))
        self.coming = self._coming_rows()

    def _older_weights(self, recipe: Recipe, model_ages: np.ndarray) -> dict[str, pd.DataFrame]:
        """The weights of the single ages inside the plus group, where those ages are followed."""
        stock = self.stock
        tables = {
            "catch_weights": stock.older_catch_weights,
            "spawning_weights": stock.older_stock_weights,
        }
        given = {name: table for name, table in tables.items() if table is not None}
        if recipe.split_plus_group and len(given) == len(tables):
            return given
        if model_ages[-1] == stock.ages[-1]:
            return {}
        if stock.spawning_weights is not None:  # the model's own spawners have those weights
            given.pop("spawning_weights", None)
        return given

    def _spans(self, recipe: Recipe) -> dict[str, Span]:
        """The years over which each table of the stock is averaged."""
        spans = dict.fromkeys(SPAWNING, self.biology_years)
        spans["catch_weights"] = self.catch_weight_years
        if recipe.next_stock_weights and self.stock.spawning_weights is None:
            next_year = self.biology.coming("spawning_weights")[0]
            if not np.isnan(next_year).all():
                spans["spawning_weights"] = (self.last_year + 1, self.last_year + 1)
        for name in LANDINGS:
            if name in self.biology.tables:
                # What is landed is a choice of the fleet's, so it goes with the selectivity.
                is_fraction = name == "landed_fraction"
                spans[name] = self.selectivity_years if is_fraction else self.catch_weight_years
        return spans

    def _coming_rows(self) -> dict[int, dict[str, np.ndarray]]:
        """By coming year and table, the row that the user gave. Its gaps are NaN."""
        coming: dict[int, dict[str, np.ndarray]] = {}
        for name in self.biology.tables:
            for year, row in enumerate(self.biology.coming(name), self.last_year + 1):
                if not np.isnan(row).all():
                    coming.setdefault(year, {})[name] = row
        return coming

    def _coming_for(self, last_M: np.ndarray) -> dict[int, dict[str, np.ndarray]]:
        """The coming rows, without the stock's M if the model has an M of its own."""
        if not any("natural_mortality" in rows for rows in self.coming.values()):
            return self.coming
        stocks_M = self.biology.rows("natural_mortality", (self.last_year, self.last_year))
        if np.allclose(last_M, stocks_M[0]):
            return self.coming
        return {
            year: {name: row for name, row in rows.items() if name != "natural_mortality"}
            for year, rows in self.coming.items()
        }

    def _basis(self, coming: dict[int, dict[str, np.ndarray]]) -> Basis:
        supplied: dict[str, list[int]] = {}
        for year in sorted(coming):
            for name in coming[year]:
                if getattr(self.stock, name_in_stock(self.stock, name)) is not None:
                    supplied.setdefault(name_in_stock(self.stock, name), []).append(year)
        return Basis(
            biology_years=self.biology_years,
            spawning_weight_years=self.spans["spawning_weights"],
            catch_weight_years=self.catch_weight_years,
            selectivity_years=self.selectivity_years,
            fbar_ages=self.fbar_ages,
            supplied=supplied,
        )

    def _rows(self, table: np.ndarray, years: Span) -> np.ndarray:
        """Some years of one of the model's tables, at the ages of the future."""
        first_year = self.biology.first_year
        return table[years[0] - first_year : years[1] - first_year + 1, self.columns]

    def _selectivity(self, mean: np.ndarray) -> np.ndarray:
        """The mean pattern of fishing, scaled to a peak of 1."""
        first, last = self.fbar_ages
        if not mean[(self.ages >= first) & (self.ages <= last)].any():
            raise DataError(
                "Ages {}-{} were not fished in {}-{}, so those years give no selectivity. Choose "
                "other selectivity_years or fbar_ages.".format(first, last, *self.selectivity_years)
            )
        return mean / mean.max()

    def _numbers(self, numbers: np.ndarray, schedule: Schedule, F: float) -> np.ndarray:
        """The numbers at the ages of the future. A split plus group is shared as at equilibrium."""
        plus_group = self.columns[-1]
        shared = numbers[self.columns]
        if len(shared) > len(numbers):
            inside = numbers_per_recruit(schedule.survival(F)[plus_group:])
            shared[plus_group:] *= inside / inside.sum()
        return shared

    def snapshot(self, estimates: Estimates) -> Snapshot:
        """One fit, replicate or draw, with these assumptions about its future."""
        yearly_M = self._rows(estimates.natural_mortality, self.biology_years)
        yearly_selectivity = self._rows(estimates.selectivity, self.selectivity_years)
        mean_selectivity = yearly_selectivity.mean(axis=0)
        fishing = estimates.fishing
        if not isinstance(fishing, str):
            fishing = tuple(fishing[column] for column in self.columns)
        schedule = Schedule(
            ages=self.ages,
            natural_mortality=yearly_M.mean(axis=0),
            selectivity=self._selectivity(mean_selectivity),
            plus_group=self.stock.plus_group,
            fishing=fishing,
            **self.means,
        )

        # One age's F in one year is noisy. The present F is the one that gives last year's Fbar.
        first, last = np.subtract(self.fbar_ages, self.ages[0])
        fbar = estimates.fishing_mortality[:, first : last + 1].mean(axis=1)
        present_f = float(schedule.f_for_fbar(fbar[-1], self.fbar_ages))

        coming = self._coming_for(yearly_M[-1])
        return Snapshot(
            year=self.last_year,
            schedule=schedule,
            numbers=self._numbers(estimates.numbers, schedule, mean_selectivity.max()),
            ssb=estimates.ssb,
            recruitment=estimates.recruitment,
            f=present_f,
            lag=int(self.ages[0]),
            unseen=estimates.unseen,
            fbar=fbar,
            basis=self._basis(coming),
            coming=coming,
            yearly={
                **self.yearly,
                "natural_mortality": yearly_M,
                "selectivity": yearly_selectivity,
            },
            notes=self.notes,
        )
