"""MSY and stock status, from any model."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..models.doubts import vast_msy
from ..models.fit import Fit
from ..models.future import MeanYears
from ..models.snapshot import Basis, Snapshot
from ..stock.checks import check_choice, check_number
from ..stock.printing import Printed
from ..theory.fishing import FishingName
from ..theory.msy import msy
from ..theory.recruitment import AnyForm
from .sources import Draws, best_fit_of, snapshots, tally
from .stock_recruit import Gamma, describe_curve, with_curve

Average = Literal["mean", "median"]


@dataclass(frozen=True, eq=False, repr=False)
class ReferencePoints(Printed):
    """Reference points and the last year's status. Biomass is in tonnes, and every F is a rate.

    Attributes
    ----------
    table
        Estimate, low and high of msy, b_msy, f_msy, K, h, ssb, f, b_over_b_msy and f_over_f_msy.
        In those, F is the rate on a fully selected age. The last two rows, fbar and fbar_msy, are
        the same two rates as means over the ages of `basis`. A single fit has no interval.
    draws
        The same quantities for each replicate or draw.
    basis
        The years, ages and recruits that they rest on.
    """

    table: pd.DataFrame
    draws: pd.DataFrame
    basis: Basis
    _source: Fit | Draws
    _troubles: list[str]
    _fit: Fit | None
    _now: Snapshot

    @property
    def notes(self) -> tuple[str, ...]:
        """Why a value should not be taken as it stands: the fit's doubts, and then the curve's."""
        vast = vast_msy(self.table.estimate.msy, self._source.stock)
        return tuple(dict.fromkeys([*self._source.doubts, *self._troubles, *vast]))

    @property
    def track(self) -> pd.DataFrame:
        """b_over_b_msy and f_over_f_msy by year, for a phase plot."""
        if self._fit is None:
            raise ValueError("track: a posterior has no single history. Use the best fit's.")
        best = self.table.estimate
        ages = self.basis.fbar_ages
        fbar = self._fit.mean_f(*ages)
        F = pd.Series(self._now.schedule.f_for_fbar(fbar.to_numpy(), ages), fbar.index)
        ratios = {"b_over_b_msy": self._fit.ssb / best.b_msy, "f_over_f_msy": F / best.f_msy}
        return pd.DataFrame(ratios)

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        return "", self.table.dropna(axis=1, how="all"), self.notes


def _evaluate(
    now: Snapshot, form: AnyForm | None, gamma: Gamma, recruits: Average | None
) -> tuple[dict[str, float], list[str]]:
    """The reference points of one snapshot, and any warnings about them."""
    curve_gives = "median" if now.curve is None else "mean"
    now, note = with_curve(now, form, gamma)
    assert now.curve is not None
    curve = now.curve
    if recruits not in (None, curve_gives):
        mean_over_median = np.exp(now.sigma_r**2 / 2)  # for lognormal scatter
        factor = mean_over_median if recruits == "mean" else 1 / mean_over_median
        curve = replace(curve, alpha=factor * curve.alpha)
    best = msy(now.schedule, curve)
    values = {
        "msy": best.msy,
        "b_msy": best.b_msy,
        "f_msy": best.f_msy,
        "K": best.K,
        "h": curve.steepness(now.schedule.per_recruit(0.0)[1]) if best.K else np.nan,
        "ssb": now.ssb[-1],
        "f": now.f,
        "b_over_b_msy": now.ssb[-1] / best.b_msy,
        "f_over_f_msy": now.f / best.f_msy,
        "fbar": now.fbar[-1],
        "fbar_msy": now.schedule.fbar(best.f_msy, now.basis.fbar_ages),
    }
    return values, [text for text in (note, best.note) if text]


def reference_points(
    source: Fit | Draws,
    curve: AnyForm | None = None,
    *,
    gamma: Gamma = 1.0,
    level: float = 0.8,
    selectivity_years: tuple[int, int] | None = None,
    fishing: FishingName | None = None,
    recruits: Average | None = None,
    mean_years: MeanYears = "paper",
    fbar_ages: tuple[int, int] | None = None,
) -> ReferencePoints:
    """MSY, its biomass and its F, and where the stock stands against them.

    Parameters
    ----------
    source
        Any fit, a `bootstrap` or a `posterior`. The last two give intervals at `level`, and a
        posterior's estimate is its median.
    curve, gamma
        For a VPA, the stock-recruit curve to fit: Beverton-Holt unless told. An ASPM has its own.
    recruits
        Whether the stock rests on its ``"mean"`` or its ``"median"`` recruitment. They differ by
        the factor exp(sigma_r² / 2). By default it is whichever the curve gives: the median for
        one fitted to a VPA, and the mean for an ASPM's. Use the mean to compare with the average
        catch of a projection, or with real catches.
    mean_years, selectivity_years, fbar_ages
        As in `Fit.snapshot`. The default is the recipe of Butterworth and Rademeyer (2008).
    fishing
        By default the model's own form, under which a stock at rest stays at rest (see
        `Schedule`). ``"proportion"`` is that paper's recipe, which uses a VPA's ratios of F as
        ratios of the proportion caught.

    Examples
    --------
    >>> points = yc.reference_points(yc.published.fit("cod2005/vpa/reference"), "ricker")
    >>> print(points.table.estimate["b_over_b_msy"].round(1))
    0.8
    """
    check_number("level", level, 0, 1, above=True)
    check_choice("recruits", recruits, (None, "mean", "median"))
    many = snapshots(source, mean_years, selectivity_years, fbar_ages, fishing)
    bar = tqdm(many, "Reference points", delay=5, leave=False)
    values, troubles = zip(*(_evaluate(now, curve, gamma, recruits) for now in bar), strict=True)
    draws = pd.DataFrame(values, dtype=float)
    table = pd.DataFrame({"estimate": draws.median(), "low": np.nan, "high": np.nan})
    notes = tally(troubles)

    now = many[0]
    fit = best_fit_of(source)
    if fit is not source:
        table["low"] = draws.quantile((1 - level) / 2)
        table["high"] = draws.quantile((1 + level) / 2)
        if fit is not None:
            (now,) = snapshots(fit, mean_years, selectivity_years, fbar_ages, fishing)
            best, own_notes = _evaluate(now, curve, gamma, recruits)
            table["estimate"] = pd.Series(best, dtype=float)
            notes = own_notes + notes

    is_own = now.curve is not None
    average = recruits or ("mean" if is_own else "median")
    origin = describe_curve(with_curve(now, curve, gamma)[0], is_own)
    basis = replace(now.basis, recruits=f"Recruits are at their {average}, by {origin}.")
    return ReferencePoints(table, draws, basis, source, [*notes, *now.notes], fit, now)
