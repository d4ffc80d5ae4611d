"""Other programs' assessments, dressed as fits so that our advice can be built on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import yearclass as yc
from yearclass.models import population
from yearclass.models.future import Future

TABLES = {
    "natural_mortality": "M",
    "maturity": "maturity",
    "f_before_spawning": "prop_F",
    "m_before_spawning": "prop_M",
    "stock_weights": "stock_weight",
    "catch_weights": "catch_weight",
    "landings_weights": "landings_weight",
    "discards_weights": "discards_weight",
    "landed_fraction": "landed_fraction",
}


@dataclass(frozen=True, eq=False, repr=False)
class GivenFit(yc.Fit):
    """N and F that were estimated elsewhere, with Baranov's catch equation."""

    unseen: int = 1
    doubts = ()

    @property
    def _population(self):
        tables = self.numbers, self.fishing_mortality, self.stock.natural_mortality
        return population.Population(*(table.to_numpy()[None] for table in tables))

    @property
    def ssb(self):
        return pd.Series(population.ssb(self.stock, self._population)[0], self.stock.years)

    def refit(self, stock=None, **changes):
        raise TypeError("These estimates were made by another program.")

    def snapshot(self, selectivity_years=None, *, mean_years="paper", fbar_ages=None):
        (estimates,) = population.estimates(self.stock, self._population, "baranov", self.unseen)
        return Future(self.stock, mean_years, selectivity_years, fbar_ages).snapshot(estimates)


def given_fit(rows):
    """From a long table of year, age, N, F and the biology. Survivors fill the year after."""

    def table(column):
        return rows.pivot(index="year", columns="age", values=column)

    stock = yc.Stock(table("catch_number"), **{name: table(c) for name, c in TABLES.items()})
    N, F = table("N"), table("F")
    left = (N * np.exp(-F - table("M"))).iloc[-1].to_numpy()
    N.loc[N.index[-1] + 1] = [np.nan, *left[:-2], left[-2:].sum()]
    return GivenFit(stock, None, N, F, 0.0, True, "Given.")


def eqsim_plaice(outside):
    """The plaice that EqSim was given.

    Only its last ten years are known by age, and the rest as pairs of spawners and recruits. So
    each earlier year gets those recruits, and a plus group that has the weight of those spawners.
    """
    folder = outside / "peers" / "eqsim" / "ns_plaice_2018"
    recent = pd.read_csv(folder / "assessment.csv")
    pairs = pd.read_csv(folder / "stock_recruit.csv", index_col=0)
    recruits = pairs.recruits_next_year.set_axis(pairs.index + 1)
    first = recent[recent.year == recent.year.min()]
    earlier = []
    for year in range(pairs.index[0], recent.year.min()):
        rows = first.assign(year=year, N=0.0).set_index("age")
        rows.loc[1, "N"] = recruits.get(year, recruits.iloc[0])
        rows.loc[10, "N"] = pairs.ssb[year] / rows.stock_weight[10]
        earlier.append(rows.reset_index())
    return given_fit(pd.concat([*earlier, recent]))
