"""A stock: everything that an assessment is told about one population."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .checks import EVERY_YEAR, DataError, check_choice, checked_series, checked_table, refuse_cells
from .cutting import (
    ending_in,
    peeled,
    peeled_index,
    pooled_index,
    pooled_mean,
    pooled_split,
    pooled_weights,
    unless_empty,
)
from .index import Index
from .printing import span

# Stored as a DataFrame, but it may be given as one number or as one for each age.
ByYearAndAge: TypeAlias = pd.DataFrame

# The year-by-age tables that go with the catch, and the largest value each may hold.
TABLES = {
    "natural_mortality": np.inf,
    "catch_weights": np.inf,
    "stock_weights": np.inf,
    "spawning_weights": np.inf,
    "maturity": 1.0,
    "f_before_spawning": 1.0,
    "m_before_spawning": 1.0,
}
# How the catch splits into landings and discards. No fit reads these, and each may be None.
SPLIT_TABLES = {"landed_fraction": 1.0, "landings_weights": np.inf, "discards_weights": np.inf}
OLDER_TABLES = ("older_catch_weights", "older_stock_weights")
_BY_YEAR = ("catch_numbers", "total_catch", *TABLES, *SPLIT_TABLES, *OLDER_TABLES)


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """The data of one assessment. Numbers are in thousands, weights in kg, biomass in tonnes.

    Each table from `natural_mortality` to `m_before_spawning` may be given as one number, one
    number per age, or a DataFrame with at least the years and ages of the catch. Other years are
    kept; other ages are left out, and `notes` says so. It is stored as a DataFrame, with NaN for
    what is unknown. A model that needs an unknown cell names it. The three tables of landings and
    discards are given in the same ways, or left None.

    Parameters
    ----------
    catch_numbers
        Fish caught, whether landed or discarded, integer years by integer ages.
    natural_mortality
        The instantaneous rate M, per year.
    catch_weights, stock_weights
        Mean weight of a fish in the catch, and in the sea on 1 January.
    spawning_weights
        Mean weight at spawning. If it is None, `stock_weights` serve.
    maturity
        The proportion mature.
    f_before_spawning, m_before_spawning
        The fractions of the year's fishing and natural mortality that come before spawning.
    indices
        A name for each `Index`.
    total_catch
        Tonnes by year. It may start long before the catch at age does.
    plus_group
        Whether the last age includes all older fish.
    older_catch_weights, older_stock_weights
        Weights for the single ages inside the plus group, for models that follow them.
    name, sources, notes
        A title; where each table comes from; what was in the files and is not used.
    landed_fraction
        The share of the catch in numbers that is landed, from 0 to 1. The rest is discarded.
        Fits use the whole catch, whatever this says.
    landings_weights, discards_weights
        Mean weight of a landed fish, and of a discarded one. 0 or NaN means that none was
        weighed. Either needs `landed_fraction`.

    Examples
    --------
    >>> catch = pd.DataFrame([[5, 9, 4], [6, 7, 5]], index=[2003, 2004], columns=[1, 2, 3])
    >>> Stock(catch, natural_mortality=0.2, name="Toy")
    Toy: catch at age 2003-2004, ages 1-3+
    """

    catch_numbers: pd.DataFrame
    _: KW_ONLY
    natural_mortality: ByYearAndAge = np.nan
    catch_weights: ByYearAndAge = np.nan
    stock_weights: ByYearAndAge = np.nan
    spawning_weights: ByYearAndAge | None = None
    maturity: ByYearAndAge = np.nan
    f_before_spawning: ByYearAndAge = 0.0
    m_before_spawning: ByYearAndAge = 0.0
    indices: Mapping[str, Index] = field(default_factory=dict)
    total_catch: pd.Series | None = None
    plus_group: bool = True
    older_catch_weights: pd.DataFrame | None = None
    older_stock_weights: pd.DataFrame | None = None
    name: str = "Unnamed stock"
    sources: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    landed_fraction: ByYearAndAge | None = None
    landings_weights: ByYearAndAge | None = None
    discards_weights: ByYearAndAge | None = None

    def __post_init__(self) -> None:
        store = vars(self)  # frozen for users, but the checked copies must go in
        store["catch_numbers"] = checked_table("catch_numbers", self.catch_numbers)
        for name, highest in TABLES.items():
            if store[name] is not None or name != "spawning_weights":
                store[name] = self._like_catch(name, store[name], highest)
        for name, highest in SPLIT_TABLES.items():
            if store[name] is None:
                continue
            if self.landed_fraction is None:
                raise DataError(f"{name}: needs landed_fraction, the share of the catch landed.")
            store[name] = self._like_catch(name, store[name], highest)
        for name in OLDER_TABLES:
            if store[name] is not None:
                store[name] = self._inside_plus_group(name, store[name])
        if self.total_catch is not None:
            store["total_catch"] = checked_series("total_catch", self.total_catch).rename("tonnes")
        for name, index in self.indices.items():
            if not isinstance(name, str) or not isinstance(index, Index):
                raise DataError(f"indices: {name!r} must be a name given to an Index.")
        store.update(indices=dict(self.indices), sources=dict(self.sources))

    def _like_catch(self, name: str, given: ByYearAndAge, highest: float) -> pd.DataFrame:
        if isinstance(given, pd.DataFrame) and given.index.tolist() == [EVERY_YEAR]:
            given = given.iloc[0]
        if isinstance(given, pd.Series):
            given = pd.DataFrame([given] * len(self.years), index=self.years)
        elif not isinstance(given, pd.DataFrame):
            try:
                cells = np.broadcast_to(given, self.catch_numbers.shape)
            except ValueError:
                raise DataError(
                    f"{name}: got {np.size(given)} values for {len(self.ages)} ages."
                ) from None
            given = pd.DataFrame(cells, self.years, self.ages)
        table = checked_table(name, given, highest=highest)
        if not self.ages.isin(table.columns).all():
            raise DataError(
                f"{name}: has ages {table.columns[0]}-{table.columns[-1]}, "
                f"but catch_numbers has ages {self.ages[0]}-{self.ages[-1]}."
            )
        if len(absent := self.years.difference(table.index)):
            raise DataError(f"{name}: has no year {absent[0]}, which catch_numbers has.")
        if len(table.columns) > len(self.ages):
            self._note_ages_left_out(name, table.columns)
            return table.reindex(columns=self.ages)
        return table

    def _note_ages_left_out(self, name: str, given: pd.Index) -> None:
        first = self.ages[0]
        last = self.ages[-1]
        parts = [given[given < first], given[given > last]]
        left_out = " and ".join(span((ages[0], ages[-1])) for ages in parts if len(ages))
        note = f"{name} is left out at age {left_out}, since the catch has ages {first}-{last}."
        if self.plus_group and given[-1] > last:
            note += f" The plus group has the values of age {last} alone."
        if note not in self.notes:
            vars(self)["notes"] = (*self.notes, note)

    def _inside_plus_group(self, name: str, given: pd.DataFrame) -> pd.DataFrame:
        table = checked_table(name, given)
        if not self.plus_group or table.columns[0] != self.ages[-1]:
            raise DataError(f"{name}: must start at the age of the catch's plus group.")
        return table

    @property
    def years(self) -> pd.Index:
        """The years of the catch at age."""
        return self.catch_numbers.index

    @property
    def ages(self) -> pd.Index:
        """The ages of the catch at age."""
        return self.catch_numbers.columns

    def require(self, name: str) -> np.ndarray:
        """A table as an array over the years of the catch, or an error naming an unusable cell."""
        if name == "spawning_weights" and self.spawning_weights is None:
            name = "stock_weights"
        if getattr(self, name) is None:
            raise DataError(f"{name}: the stock has none. Give it with stock.replace.")
        table = getattr(self, name).loc[self.years[0] : self.years[-1]]
        values = table.to_numpy()
        remedy = "Fill it in with stock.replace, or cut it off with stock.since or stock.until"
        refuse_cells(name, table, np.isnan(values), f"the value is missing. {remedy}")
        if name == "catch_weights":
            weightless = (values == 0) & (self.catch_numbers.to_numpy() > 0)
            refuse_cells(name, table, weightless, "fish were caught but their weight is 0")
        return values

    def replace(self, **changes: Any) -> "Stock":
        """A checked copy with some parts changed: ``cod.replace(natural_mortality=0.3)``."""
        return replace(self, **changes)

    def until(self, year: int) -> "Stock":
        """The data as they stood when `year` was the last year of catch.

        An index that now has data for the year after the last catch does so then too.
        """
        self._check_year(year)
        last = self.years[-1]
        indices = {name: peeled_index(index, year, last) for name, index in self.indices.items()}
        return self.replace(
            indices={name: index for name, index in indices.items() if index is not None},
            **{name: peeled(getattr(self, name), year, last) for name in _BY_YEAR},
        )

    def since(self, year: int) -> "Stock":
        """The data from `year` on, for a stock whose early years are incomplete.

        >>> int(yc.load("cod2005").since(1990).total_catch.index[0])
        1990
        """
        self._check_year(year)
        indices = {name: index.between(year, 10**9) for name, index in self.indices.items()}
        tables = {name: getattr(self, name) for name in _BY_YEAR}
        return self.replace(
            indices={name: index for name, index in indices.items() if index is not None},
            **{name: unless_empty(t.loc[year:]) for name, t in tables.items() if t is not None},
        )

    def with_plus_group(self, age: int) -> "Stock":
        """The data with all fish of `age` and older counted together.

        Catches are summed. The other tables are averaged, each age counting by its catch; in the
        weights of landings and of discards, by its fish landed or discarded. An index is summed
        too if it covers all these ages, and otherwise loses them.

        >>> yc.load("cod2005").with_plus_group(5).catch_numbers.loc[1982].tolist()
        [85.0, 1935.0, 2279.0, 1344.0, 1003.0]
        """
        check_choice("with_plus_group", age, self.ages[1:])
        C = self.catch_numbers
        tables = {
            name: (pooled_weights if name.endswith("weights") else pooled_mean)(table, age, C)
            for name in TABLES
            if (table := getattr(self, name)) is not None
        }
        if self.landed_fraction is not None:
            tables |= pooled_split(
                self.landed_fraction, self.landings_weights, self.discards_weights, age, C
            )
        indices = {name: pooled_index(index, age, C) for name, index in self.indices.items()}
        return self.replace(
            catch_numbers=ending_in(C, age, C.loc[:, age:].sum(axis=1, skipna=False)),
            **tables,
            **dict.fromkeys(OLDER_TABLES if age < self.ages[-1] else ()),
            indices={name: index for name, index in indices.items() if index is not None},
            plus_group=True,
            notes=(*self.notes, f"Ages {age} and older have been pooled."),
        )

    def _check_year(self, year: int) -> None:
        if year not in self.years:
            raise DataError(f"{year} is not a year of the catch, {self.years[0]}-{self.years[-1]}.")

    def __repr__(self) -> str:
        ages = f"{self.ages[0]}-{self.ages[-1]}{'+' * self.plus_group}"
        lines = [f"{self.name}: catch at age {self.years[0]}-{self.years[-1]}, ages {ages}"]
        if self.landed_fraction is not None:
            lines[0] += ", with landings and discards"
        lines += [f"  {name}: {index!r}" for name, index in self.indices.items()]
        return "\n".join(lines + [f"  Note: {note}" for note in self.notes])
