"""The part of a fit that advice is built on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..stock.printing import listed, span
from ..theory.per_recruit import Schedule
from ..theory.recruitment import Curve


def _by_years(spans: Mapping[str, tuple[int, int]], preposition: str) -> str:
    """Tables with their years, those that share years together: "a and b from 2002-2004"."""
    names: dict[tuple[int, int], list[str]] = {}
    for name, years in spans.items():
        names.setdefault(years, []).append(name)
    return "; ".join(f"{listed(each)} {preposition} {span(years)}" for years, each in names.items())


@dataclass(frozen=True)
class Basis:
    """The years and ages that a piece of advice rests on. Print it to read them as sentences.

    Attributes
    ----------
    biology_years, spawning_weight_years, catch_weight_years, selectivity_years
        The (first, last) years that were averaged. Biology is maturity, M and the time of spawning.
    fbar_ages
        The (first, last) ages whose mean F is Fbar.
    supplied
        For each table of the stock that has rows for coming years, those years.
    recruits
        Where future recruits come from, and whether they are a mean or a median.
    """

    biology_years: tuple[int, int]
    spawning_weight_years: tuple[int, int]
    catch_weight_years: tuple[int, int]
    selectivity_years: tuple[int, int]
    fbar_ages: tuple[int, int]
    supplied: Mapping[str, list[int]]
    recruits: str = ""

    def __str__(self) -> str:
        averaged = {
            "catch weights": self.catch_weight_years,
            "spawning weights": self.spawning_weight_years,
            "maturity": self.biology_years,
            "M": self.biology_years,
            "selectivity": self.selectivity_years,
        }
        clauses = _by_years(averaged, "from")
        sentences = [f"{clauses[0].upper()}{clauses[1:]}."]
        if self.supplied:
            given = {name.replace("_", " "): (y[0], y[-1]) for name, y in self.supplied.items()}
            sentences.append(f"Taken as given: {_by_years(given, 'for')}.")
        sentences.append(f"Fbar is the mean F of ages {span(self.fbar_ages)}.")
        return " ".join([*sentences, self.recruits]).strip()


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One best fit, bootstrap replicate or posterior draw, in a form that all models share.

    Attributes
    ----------
    year
        The last year of catch.
    numbers
        Thousands at each age of `schedule` on 1 January of the year after.
    ssb, recruitment
        Tonnes and thousands in each year up to `year`.
    f
        The present rate of fishing on a fully selected age: the one at which the selectivity of
        `schedule` gives the Fbar of `year`.
    lag
        Years from spawning to recruitment.
    curve, sigma_r
        Mean recruitment and the log-scale spread about it, if the model estimates a curve.
    unseen
        How many of the youngest ages in `numbers` no data have measured. A projection draws them.
    log_covariance
        The covariance of ln `numbers`, if the model gives one. A projection draws from it.
    rho
        The serial correlation of recruitment about the curve.
    curve_note
        A warning about the model's own curve, which reference points and projections repeat.
    fbar
        The mean F over the ages of `basis`, in each year of the catch at age.
    basis
        The years and ages that were used.
    coming
        By coming year and by table, the rows that the stock gives. See `schedule_in`.
    yearly
        By table, the rows (years by ages) whose means are in `schedule`.
    notes
        What else a user of this snapshot should be told.
    """

    year: int
    schedule: Schedule
    numbers: np.ndarray
    ssb: np.ndarray
    recruitment: np.ndarray
    f: float
    lag: int
    curve: Curve | None = None
    sigma_r: float = 0.0
    unseen: int = 0
    log_covariance: np.ndarray | None = None
    rho: float = 0.0
    curve_note: str = ""
    fbar: np.ndarray = field(kw_only=True)
    basis: Basis = field(kw_only=True)
    coming: Mapping[int, Mapping[str, np.ndarray]] = field(kw_only=True)
    yearly: Mapping[str, np.ndarray] = field(kw_only=True)
    notes: tuple[str, ...] = field(kw_only=True)

    def schedule_in(self, year: int) -> Schedule:
        """The schedule of a coming year: the stock's own rows for that year, or else the means."""
        return with_rows(self.schedule, self.coming.get(year, {}))


def with_rows(schedule: Schedule, rows: Mapping[str, np.ndarray]) -> Schedule:
    """The schedule with these rows in place of its own, wherever they are not NaN."""
    if not rows:
        return schedule
    filled = {
        name: np.where(np.isnan(row), getattr(schedule, name), row) for name, row in rows.items()
    }
    return schedule.replace(**filled)
