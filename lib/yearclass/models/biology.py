"""A stock's biology as a forecast needs it: averaged over past years, or as given for coming ones.

Every table here is an array of years by ages. NaN means that the value is not known.
"""

import numpy as np
import pandas as pd

from ..stock import DataError, Stock
from ..stock.checks import refuse_cells
from ..theory.weights import latest_weights, mean_weights

Span = tuple[int, int]  # (first, last), of years or of ages

SPAWNING = ("spawning_weights", "maturity", "f_before_spawning", "m_before_spawning")
LANDINGS = ("landed_fraction", "landings_weights", "discards_weights")


def name_in_stock(stock: Stock, name: str) -> str:
    """The table that serves for `name`: stock weights stand in for missing spawning weights."""
    if name == "spawning_weights" and stock.spawning_weights is None:
        return "stock_weights"
    return name


def _remaining_weights(
    catch_weights: np.ndarray, other_share: np.ndarray, other_weights: np.ndarray
) -> np.ndarray:
    """The mean weight of one part of the catch, from those of the whole and of the other part."""
    own_share = 1 - other_share
    remainder = catch_weights - other_share * np.nan_to_num(other_weights)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(own_share > 1e-9, remainder.clip(min=0) / own_share, np.nan)


class Biology:
    """The tables of a stock, from its first year of catch to the last year that any table has.

    `ages` may run past the stock's plus group. Those older ages repeat the plus group's values,
    except for the weights named in `older`, which are tables of the single ages inside it.
    """

    def __init__(self, stock: Stock, ages: np.ndarray, older: dict[str, pd.DataFrame]) -> None:
        self.stock = stock
        self.ages = ages
        self.first_year = int(stock.years[0])
        self.last_year = int(stock.years[-1])

        given = {}
        for name in ("natural_mortality", "catch_weights", *SPAWNING, *LANDINGS):
            table = getattr(stock, name_in_stock(stock, name))
            if table is not None:
                given[name] = table
        final_year = max(self.last_year + 1, *(table.index[-1] for table in given.values()))
        self.years = np.arange(self.first_year, final_year + 1)

        self.tables = {name: self._at_all_ages(table) for name, table in given.items()}
        for name, table in older.items():
            self._split_plus_group(name, table)
        if "landed_fraction" in self.tables:
            self._complete_landings()

    def _in_all_years(self, table: pd.DataFrame) -> np.ndarray:
        rows = table.index.get_indexer(self.years)
        return np.where(rows[:, None] >= 0, table.to_numpy()[rows], np.nan)

    def _at_all_ages(self, table: pd.DataFrame) -> np.ndarray:
        columns = np.minimum(self.ages, table.columns[-1]) - table.columns[0]
        return self._in_all_years(table.set_axis(range(table.shape[1]), axis=1))[:, columns]

    def _split_plus_group(self, name: str, older: pd.DataFrame) -> None:
        never_weighed = np.broadcast_to(mean_weights(older) == 0, older.shape)
        refuse_cells(f"older {name}", older, never_weighed, "this age has no weight in any year")
        inside = self.ages >= older.columns[0]
        columns = np.minimum(self.ages[inside], older.columns[-1]) - older.columns[0]
        self.tables[name][:, inside] = self._in_all_years(older)[:, columns]

    def _complete_landings(self) -> None:
        """Mark the weights of landings and discards that are unknown, and supply a missing set.

        A weight of 0 is unknown where that part of the catch had no fish. Where it had some, the
        0 is kept, as in FLR: such files count those fish as 0 t in their catch weights too.
        """
        tables = self.tables
        landed = tables["landed_fraction"]
        shares = {"landings_weights": landed, "discards_weights": 1 - landed}
        given = [name for name in shares if name in tables]
        for name in given:
            known = (tables[name] > 0) | (shares[name] > 0)
            tables[name] = np.where(known, tables[name], np.nan)
        if len(given) == 1:
            (absent,) = shares.keys() - given
            tables[absent] = _remaining_weights(
                tables["catch_weights"], shares[given[0]], tables[given[0]]
            )

    def rows(self, name: str, years: Span) -> np.ndarray:
        """The rows of a table for the years (first, last)."""
        first, last = years
        return self.tables[name][first - self.first_year : last - self.first_year + 1]

    def mean(self, name: str, years: Span) -> np.ndarray:
        """A table's mean at each age over the years (first, last)."""
        if name in LANDINGS:
            return self._mean_of_landings(name, years)
        if name.endswith("weights"):
            return self._mean_weights(name, years)
        table = getattr(self.stock, name).loc[years[0] : years[1]]
        refuse_cells(name, table, table.isna(), "the value is missing")
        return self.rows(name, years).mean(axis=0)

    def _mean_weights(self, name: str, years: Span) -> np.ndarray:
        """An age that was not weighed in these years takes its latest earlier weight."""
        so_far = self.rows(name, (self.first_year, years[1]))
        missing = np.isnan(so_far).all(axis=0) & self._needs_weight(name)
        if missing.any():
            age = self.ages[missing][0]
            raise DataError(
                f"{name_in_stock(self.stock, name)}, age {age}: the value is missing in every "
                "year. Fill it in with stock.replace."
            )
        mean = mean_weights(self.rows(name, years))
        return np.where(mean > 0, mean, latest_weights(so_far))

    def _needs_weight(self, name: str) -> np.ndarray:
        """By age: whether any fish were caught or, for spawning weights, were mature."""
        if name == "catch_weights":
            return np.nansum(self._at_all_ages(self.stock.catch_numbers), axis=0) > 0
        return np.nansum(self.tables["maturity"], axis=0) > 0

    def _mean_of_landings(self, name: str, years: Span) -> np.ndarray:
        """An age with no value in these years takes its latest earlier one.

        An age that never had one is all landed, at the weight of the catch.
        """
        mean = pd.DataFrame(self.rows(name, years)).mean()
        so_far = pd.DataFrame(self.rows(name, (self.first_year, years[1])))
        known = mean.fillna(so_far.ffill().iloc[-1]).to_numpy()
        otherwise = 1.0 if name == "landed_fraction" else self.mean("catch_weights", years)
        return np.where(np.isnan(known), otherwise, known)

    def coming(self, name: str) -> np.ndarray:
        """The rows after the last catch. A weight of 0, or a whole row of zeros, is a gap."""
        rows = self.rows(name, (self.last_year + 1, self.years[-1]))
        if name.endswith("weights"):
            return np.where(rows > 0, rows, np.nan)
        has_values = (rows > 0).any(axis=1, keepdims=True)
        return np.where(has_values, rows, np.nan)

    def unweighed_catch(self, years: Span) -> list[str]:
        """A note if, in these years, fish were caught whose weight is 0 or missing."""
        caught = self.stock.catch_numbers.loc[years[0] : years[1]]
        weights = self.stock.catch_weights.loc[years[0] : years[1]]
        cells = np.argwhere((caught.to_numpy() > 0) & ~(weights.to_numpy() > 0))
        if len(cells) == 0:
            return []
        row, column = cells[-1]
        return [
            f"In catch_weights, fish that were caught have no weight in year {caught.index[row]}, "
            f"age {caught.columns[column]}, which is the latest such cell. The weights of other "
            "years are used, and an age that has none adds 0 t to the catch."
        ]
