"""Every model fitted to one stock: the result, with its tables and its findings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..models.fit import Fit
from ..stock import Stock
from ..stock.printing import Printed
from . import findings
from .advice import Advice
from .review import Review
from .settings import ReportSettings


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Printed):
    """A first look at a stock. Models go by their names in the report, such as ``"ADAPT"``.

    `given` is the stock as it was read, and `stock` is what the `changes` made of it.
    """

    given: Stock
    stock: Stock
    changes: tuple[str, ...]
    reading: str
    reviews: dict[str, Review]
    advice: dict[str, Advice]
    settings: ReportSettings
    fbar_ages: dict[str, tuple[int, int]]  # by model; one that pools its oldest ages may have fewer

    @property
    def fits(self) -> dict[str, Fit]:
        """Every fit that was made, good or bad."""
        return {name: each.fit for name, each in self.reviews.items() if each.fit}

    @property
    def doubts(self) -> dict[str, tuple[str, ...]]:
        """For each model: its fit's doubts and the report's own, or why it was not fitted."""
        return {name: tuple(each.doubts) for name, each in self.reviews.items()}

    @property
    def verdicts(self) -> pd.DataFrame:
        """By model: the verdict, last year's spawning biomass and its 95% interval, and rho.

        The last two columns are that biomass adjusted for rho, if the advice is, and a list of
        what was not tested.
        """
        last = self.stock.years[-1]
        rows = {}
        for name, each in self.reviews.items():
            interval = [np.nan] * 3
            if each.fit and each.fit.converged:
                interval = each.fit.ssb_interval().loc[last]
            adjusted = each.last_ssb if each.adjusted else np.nan
            rows[name] = [each.verdict, *interval, each.rho, adjusted, "; ".join(each.not_tested)]
        columns = ["verdict", f"SSB {last} (t)", "low", "high", "Mohn's rho"]
        columns += ["adjusted SSB (t)", "not tested"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns)

    @property
    def reference_points(self) -> pd.DataFrame:
        """By usable model. MSY is left out where its stock-recruit curve is rejected.

        An F is the rate on a fully selected age, unless its row says Fbar. B40% and MSY are at
        mean recruitment.
        """
        return pd.DataFrame({name: each.points for name, each in self.advice.items()})

    @property
    def catch_options(self) -> pd.DataFrame:
        """By model and option, the second year after the last catch, as `forecast` gives it.

        ``F`` is the fully selected rate. ``ssb_ratio`` is the spawning biomass that is left a year
        later, over that of the last year of catch. The other columns are the forecast's own.
        """
        tables = {name: each.options for name, each in self.advice.items()}
        return pd.concat(tables, names=["model", "option"]) if tables else pd.DataFrame()

    @property
    def forecast_settings(self) -> dict[str, dict[str, Any]]:
        """By usable model, the arguments that the report gave to `forecast`."""
        return {name: dict(each.forecast_settings) for name, each in self.advice.items()}

    @property
    def findings(self) -> tuple[str, ...]:
        """The whole in a few sentences."""
        return (
            *self.changes,
            *findings.on_the_data(self.stock),
            *findings.on_the_fits(self.reviews, self.stock.years[-1]),
            *findings.on_agreement(self.reviews, self.stock.years),
            *findings.on_the_limit(self.advice, self.settings.b_lim),
            *findings.on_the_catch(self.advice, self.stock),
            *findings.on_recruits(self.advice),
            *findings.on_conflicts(self.advice),
        )

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        table = self.verdicts.drop(columns="not tested").dropna(axis=1, how="all")
        table = table.replace(np.inf, np.nan)  # the top of an interval that the data leave open
        return f"{self.stock.name}: a first look, not an assessment", table, self.findings
