"""The data of a closed loop: what the surveys and the samplers see of the known stock.

Arrays are indexed [year, age, run], as in the VPA's recursion.
"""

import numpy as np
import pandas as pd

from ..models.fit import Fit
from ..models.population import Population
from ..models.vpa.batch import Reassessment, survey_years
from ..stock import DataError
from .futures import Futures

FAR_AHEAD = 100  # years enough to show the spacing of any survey, however short the loop


class Observer:
    """Makes the data of each run from the known stock, in the ages of the assessment."""

    def __init__(self, truth: Fit, assessment: Fit, start: Futures, unseen: int) -> None:
        stock = assessment.stock
        missing = [f"year {y}" for y in stock.years.difference(truth.fishing_mortality.index)]
        missing += [f"age {a}" for a in stock.ages.difference(truth.numbers.columns)]
        if missing:
            raise DataError(f"truth: has no {missing[0]}, which the assessment has.")
        if (start.schedule.ages[0], start.years[0]) != (stock.ages[0], stock.years[-1] + 1):
            raise DataError("truth, assessment: they must share their first age and last year.")
        self.assessment = assessment
        self.stock = stock
        self.assessments = [Reassessment(assessment, t) for t in range(len(start.years))]

        N = truth.numbers.loc[stock.years[0] :].to_numpy()
        F = truth.fishing_mortality.loc[stock.years[0] :].to_numpy()
        self.N = self.pooled(N)[..., None]
        self.F = self.mean(F, N[:-1])[..., None]
        past_M = truth.snapshot(mean_years=len(stock.years)).yearly["natural_mortality"]
        coming_M = [life.natural_mortality for life in start.schedules]
        self.M = np.array([M[: len(stock.ages), None] for M in (*past_M, *coming_M)])
        self.to_simulate = [self._to_simulate(t, unseen) for t in range(len(start.years))]

    def _to_simulate(self, t: int, unseen: int) -> np.ndarray:
        """Which observations of the assessment `t` years on must come from the known stock.

        They are those not yet made, and any real one of the year after the last catch that counts
        what each run decides for itself: the `unseen` youngest ages, or that year's fishing.
        """
        past = len(self.stock.years)
        N = np.ones((past + t + 1, len(self.stock.ages), 2))
        F = np.ones((past + t, len(self.stock.ages), 2))
        N[past, :unseen, 1] = 2
        F[past:, :, 1] = 2
        as_it_was, changed = self.seen(t, N, F).T
        return self.assessments[t].new | (as_it_was != changed)

    def draw(self, runs: int, survey_sd: float | None, catch_sd: float, seed: int | None) -> None:
        """Give each series the q and the scatter that its real values have about the truth."""
        years = len(self.assessments)
        data = self.assessments[0].data
        with np.errstate(divide="ignore"):
            log_ratio = np.log(data.value / self.seen(0, self.N, self.F)[:, 0])
        comparable = np.isfinite(log_ratio) & ~self.to_simulate[0]
        by_series = pd.Series(log_ratio).where(comparable).groupby(data.series)
        sd = by_series.std().fillna(0).to_numpy()[:, None] if survey_sd is None else survey_sd
        self.log_q = by_series.mean().to_numpy()[:, None]
        rng = np.random.default_rng(seed).spawn(1)[0]  # the seed's own stream is the recruits'
        self.survey_errors = sd * rng.standard_normal((years, len(data.keys), runs))
        self.catch_errors = rng.lognormal(0, catch_sd, (years, len(self.stock.ages), runs))

    def pooled(self, x: np.ndarray) -> np.ndarray:
        """A table with the truth's ages last, summed into the ages of the assessment."""
        ages = len(self.stock.ages)
        return np.add.reduceat(x, range(ages), axis=-1) if self.stock.plus_group else x[..., :ages]

    def mean(self, x: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """The same as a mean over the fish."""
        numbers = np.fmax(numbers, 1e-100)
        return self.pooled(x * numbers) / self.pooled(numbers)

    def seen(self, t: int, N: np.ndarray, F: np.ndarray) -> np.ndarray:
        """What each observation of the assessment `t` years on would be, with no q or error."""
        return self.assessments[t].data.abundance(Population(N, F, self.M[: len(F)]))

    def log_indices(self, t: int, N: np.ndarray, F: np.ndarray) -> np.ndarray:
        """The real observations and the simulated ones, [observation, run]."""
        data = self.assessments[t].data
        simulated = self.to_simulate[t]
        series = data.series[simulated]
        years_on = data.year[simulated] - self.stock.years[-1] - 1
        exact = self.log_q[series] + np.log(self.seen(t, N, F)[simulated])
        log_I = np.log(data.value)[:, None].repeat(N.shape[-1], axis=1)
        log_I[simulated] = exact + self.survey_errors[years_on, series]
        return log_I

    def notes(self) -> list[str]:
        """A sentence on each index that goes on, but not in every year."""
        end = self.stock.years[-1] + len(self.assessments)
        notes = []
        for name, years in survey_years(self.assessment, end + FAR_AHEAD).items():
            if (np.diff(years) > 1).any():
                within = ", ".join(str(year) for year in years if year <= end)
                notes.append(
                    f"As in its real data, {name} is not measured every year, but "
                    + (f"in {within}." if within else f"next in {years[0]}.")
                )
        return notes
