"""The residual bootstrap of a tuned VPA (Mayo 2000)."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from ..models import population
from ..models.fit import ConvergenceWarning, Fit
from ..models.future import Future, MeanYears
from ..models.snapshot import Snapshot
from ..stock import Stock
from ..stock.checks import check_choice, check_number, check_whole
from ..stock.printing import Printed

Method = Literal["percentile", "bias_corrected"]


def limits(table: pd.DataFrame, level: float, method: Method) -> pd.DataFrame:
    """Estimate, low and high for each column, from its first row (the fit) and the others."""
    check_number("level", level, 0, 1, above=True)
    check_choice("method", method, ("percentile", "bias_corrected"))
    estimate, draws = table.iloc[0], table.iloc[1:]
    shift = np.zeros(table.shape[1])
    if method == "bias_corrected":
        # Efron's correction: if few replicates lie below the estimate, both limits move down.
        below = ((draws < estimate).sum() + (draws == estimate).sum() / 2 + 0.5) / (len(draws) + 1)
        shift = 2 * ndtri(below.to_numpy())
    tails = ndtr(shift[:, None] + ndtri([(1 - level) / 2, (1 + level) / 2]))
    found = [np.quantile(x, p) for x, p in zip(draws.to_numpy().T, tails, strict=True)]
    low, high = np.transpose(found)
    return pd.DataFrame({"estimate": estimate, "low": low, "high": high})


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Printed):
    """The replicates of a `fit` that converged, and the count of those that `failed`."""

    fit: Fit
    failed: int
    # Row 0 is the fit itself, so that it and its replicates are summarised by the same code.
    _draws: population.Replicates

    @property
    def _populations(self) -> population.Population:
        return self._draws.populations

    @property
    def stock(self) -> Stock:
        """The data of the fit."""
        return self.fit.stock

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of the fit, and a word on any replicates that failed."""
        lost = f"{self.failed} replicates failed and are left out, so intervals may be too narrow."
        return (*self.fit.doubts, *[lost] * bool(self.failed))

    def _table(self, values: np.ndarray, columns: pd.Index | list[str]) -> pd.DataFrame:
        return pd.DataFrame(values, columns=columns).rename_axis("replicate")

    def _ssb(self) -> pd.DataFrame:
        return self._table(population.ssb(self.fit.stock, self._populations), self.fit.stock.years)

    def _last_year(self) -> pd.DataFrame:
        stock, p = self.fit.stock, self._populations
        columns = {
            "f_full": p.F[:, -1, stock.ages.isin(self._draws.full_ages)].mean(axis=1),
            **{f"survivors_{age}": p.N[:, -1, a] for a, age in enumerate(stock.ages)},
            **{f"f_{age}": p.F[:, -1, a] for a, age in enumerate(stock.ages)},
            **self._draws.catchabilities,
        }
        if stock.stock_weights.notna().any(axis=None):
            columns["ssb"] = self._ssb().to_numpy()[:, -1]
            for when in ("january", "mean"):
                columns[f"biomass_{when}"] = population.biomass_at_age(stock, p, when)[:, -1].sum(1)
            columns["f_biomass_weighted"] = population.biomass_weighted_f(stock, p)[:, -1]
        return pd.DataFrame(columns).rename_axis("replicate").dropna(axis=1, how="all")

    @property
    def numbers(self) -> pd.DataFrame:
        """Thousands on 1 January after the last catch, replicates by ages."""
        return self._table(self._populations.N[:, -1], self.fit.stock.ages).iloc[1:]

    @property
    def ssb(self) -> pd.DataFrame:
        """Spawning biomass in tonnes, replicates by years."""
        return self._ssb().iloc[1:]

    @property
    def replicates(self) -> pd.DataFrame:
        """Survivors, catchabilities, and the last year's F and biomass, for each replicate.

        ``f_full`` is the mean F of ADAPT's `full_ages`, or of the two below the oldest true age.
        """
        return self._last_year().iloc[1:]

    def summary(self, level: float = 0.8, method: Method = "percentile") -> pd.DataFrame:
        """Estimate, interval, mean, bias, bias-corrected estimate and CV of the `replicates`."""
        table = self._last_year()
        draws, estimate = table.iloc[1:], table.iloc[0]
        return limits(table, level, method).assign(
            mean=draws.mean(),
            bias=draws.mean() - estimate,
            corrected=2 * estimate - draws.mean(),
            cv=draws.std() / estimate,
        )

    def ssb_interval(self, level: float = 0.8, method: Method = "percentile") -> pd.DataFrame:
        """Spawning biomass by year: estimate, low and high."""
        return limits(self._ssb(), level, method)

    def snapshots(
        self,
        selectivity_years: tuple[int, int] | None = None,
        *,
        mean_years: MeanYears = "paper",
        fbar_ages: tuple[int, int] | None = None,
    ) -> list[Snapshot]:
        """Each replicate, in the form that advice is built on. See `Fit.snapshot`."""
        own = self.fit.snapshot(selectivity_years, mean_years=mean_years, fbar_ages=fbar_ages)
        fishing = own.schedule.fishing
        replicates = population.estimates(self.stock, self._populations, fishing, own.unseen)[1:]
        future = Future(self.stock, mean_years, selectivity_years, fbar_ages)
        return [future.snapshot(estimates) for estimates in replicates]

    def _printed(self) -> tuple[str, None, tuple[str, ...]]:
        title = f"Bootstrap: {len(self.numbers)} replicates kept, {self.failed} failed"
        return title, None, self.fit.doubts


def bootstrap(
    fit: Fit,
    replicates: int = 1000,
    seed: int | None = None,
    pool: Literal["all", "series"] = "all",
) -> Bootstrap:
    """Refit a VPA to many made-up surveys: its own predictions plus reshuffled residuals.

    Residuals are standardised by their weights and drawn with replacement, from one `pool` as
    in Mayo's program, or each from its own ``"series"``. The catch and weights stay as they are,
    and so does the target of Alt-VPA's penalty, whose own scatter is therefore left out.

    >>> yc.bootstrap(yc.published.fit("cod2000/adapt/base"), replicates=100, seed=1)
    Bootstrap: 100 replicates kept, 0 failed
    """
    if not isinstance(fit, Fit):
        raise TypeError(f"bootstrap needs a fit, not a {type(fit).__name__}.")
    if not fit.converged:
        raise ValueError(f"There is no best fit to bootstrap. {fit.message}")
    check_whole("replicates", replicates, 2)
    check_choice("pool", pool, ("all", "series"))
    draws = fit.resample(replicates, np.random.default_rng(seed), pool == "series")
    if failed := replicates + 1 - len(draws.catchabilities):
        if failed > replicates - 2:
            raise RuntimeError("Nearly every replicate failed. Estimate fewer parameters.")
        warnings.warn(f"{failed} of {replicates} replicates failed.", ConvergenceWarning, 2)
    return Bootstrap(fit, int(failed), draws)
