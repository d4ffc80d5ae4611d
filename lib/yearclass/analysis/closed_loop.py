"""A harvest rule, tested together with the assessment that feeds it."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..models.fit import Fit
from ..models.future import MeanYears
from ..models.vpa import adapt
from ..stock import DataError
from ..stock.catch import tonnes_caught
from ..stock.checks import check_choice, check_number
from ..theory.fishing import aged
from .futures import ByYear, ChangeLimit, Policy, Rule, f_for_catch, recruit_and_fish, tonnes
from .managers import LEAST_F, Managers
from .observer import Observer
from .projection import Projection, Recruitment, project, run_projection


class _Procedure(NamedTuple):
    """How quotas are set, apart from the rule."""

    intermediate_catch: float | None  # the first year's, if quotas are set a year ahead
    limit: ChangeLimit | None


@dataclass(frozen=True, eq=False, repr=False)
class ClosedLoop(Projection):
    """A projection in which each year's quota comes from an assessment.

    `ssb`, `catch` and `f` are the truth, as runs by years. So laid out too are the `quota`, and
    the `estimate` made in each year: that of the *previous* year's spawning biomass, or NaN where
    the assessment failed. It sets that year's quota or, with an intermediate year, the next one's.
    """

    quota: pd.DataFrame
    estimate: pd.DataFrame
    _policy: tuple[ByYear | Rule | None, ByYear | None]
    _observer: Observer
    _procedure: _Procedure

    @property
    def failed(self) -> int:
        """How many assessments did not converge. Each left the quota as it was."""
        return int(self.estimate.isna().to_numpy().sum())

    @property
    def perfect(self) -> Projection:
        """The same luck and the same limit on change, with managers who know the true stock."""
        f, catch = self._policy
        first_catch, limit = self._procedure
        if first_catch is not None:
            catch = {self.ssb.columns[0]: first_catch} | Policy(f, catch, self.ssb.columns).catches
        return run_projection(self._start, f, catch, self._source, self._troubles, limit)

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts of the truth and of its curve, and the years of any occasional survey."""
        return (*super().notes, *self._observer.notes())

    def under(self, f: ByYear | Rule | None = None, catch: ByYear | None = None) -> "ClosedLoop":
        """The same stock, luck and errors of measurement, under another rule."""
        return _manage(self, self._observer, self._procedure, f, catch)

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        title, table, notes = super()._printed()
        if self._procedure.intermediate_catch is not None:
            title += ". Quotas are set a year ahead"
        if self._procedure.limit is not None:
            title += f". Quotas change by {self._procedure.limit.share:.0%} a year at most"
        return f"{title}. {self.failed} of {self.estimate.size:,} assessments failed", table, notes


def _manage(
    world: Projection,
    observer: Observer,
    procedure: _Procedure,
    f: ByYear | Rule | None,
    catch: ByYear | None,
) -> ClosedLoop:
    """Go round the loop once for each year, with all the runs together."""
    start = world._start
    policy = Policy(f, catch, start.years)
    is_a_year_ahead = procedure.intermediate_catch is not None
    if procedure.intermediate_catch is not None:
        policy.catches.setdefault(start.years[0], procedure.intermediate_catch)
    managers = Managers(observer, start)
    N = start.numbers.copy()
    B = [*start.past_ssb.T]
    known_ssb = B[-1]

    def advised(t: int, numbers: np.ndarray, before: np.ndarray) -> np.ndarray:
        """The quota of the year `t`, from its estimated numbers and the previous year's quota."""
        year = start.years[t]
        if year in policy.catches:
            least = managers.quota(t, numbers, 0.0)
            least = np.where(np.isnan(least), LEAST_F * before, least)  # the assessment failed
            return np.maximum(policy.catches[year], least)
        wanted = managers.quota(t, numbers, policy.f(year, known_ssb))
        if procedure.limit is not None:
            wanted = procedure.limit.apply(wanted, before)
        return np.where(np.isnan(wanted), before, wanted)  # a failed assessment changes nothing

    latest_known_catch = tonnes_caught(observer.stock).ffill().fillna(0).iloc[-1]
    quota = np.full(len(N), latest_known_catch)
    next_quota = None
    record = []
    for t in tqdm(range(len(start.years)), "Years", delay=5, leave=False):
        # Survey and assess.
        in_january = N.copy()
        recruit_and_fish(start, t, in_january, B, lambda _: 0.0)
        estimate = managers.assess(t, in_january)
        known_ssb = np.where(np.isnan(estimate), known_ssb, estimate)  # a rule never sees a NaN

        # Advise: for this year or, if its quota was set a year ago, for the next.
        quota = advised(t, managers.survivors, quota) if next_quota is None else next_quota
        expected = managers.after_quota(t, quota)
        if is_a_year_ahead and t + 1 < len(start.years):
            next_quota = advised(t + 1, expected, quota)

        # Fish.
        life = start.schedules[t]
        F = recruit_and_fish(start, t, N, B, partial(f_for_catch, life, catch=quota))
        managers.record(t, N, F)
        B.append(tonnes(N, life.spawning_per_fish(F)))
        record.append((B[-1], tonnes(N, life.yield_per_fish(F)), F, quota, estimate))
        N = aged(N * life.survival(F), life.plus_group, np.nan)

    ssb, taken, rate, quotas, estimates = (
        pd.DataFrame(x, columns=start.years).rename_axis("run")
        for x in np.transpose(record, (1, 2, 0))
    )
    return ClosedLoop(
        ssb=ssb,
        catch=taken,
        f=rate,
        short=int((taken < quotas * (1 - 1e-6)).any(axis=1).sum()),
        quota=quotas,
        estimate=estimates,
        _start=start,
        _source=world._source,
        _troubles=world._troubles,
        _policy=(f, catch),
        _observer=observer,
        _procedure=procedure,
    )


def _procedure(
    assessment: Fit,
    intermediate_year: bool,
    intermediate_catch: float | None,
    max_change: float | None,
) -> _Procedure:
    check_choice("intermediate_year", intermediate_year, (True, False))
    caught = tonnes_caught(assessment.stock)
    last_catch = float(caught.iloc[-1])
    if intermediate_catch is not None:
        check_number("intermediate_catch", intermediate_catch)
    elif intermediate_year or max_change is not None:
        if not last_catch > 0:
            raise DataError(
                f"The first quota goes by the catch of {caught.index[-1]}, which is 0 or is not "
                "known. Give intermediate_catch."
            )
        intermediate_catch = last_catch if intermediate_year else None
    if max_change is None:
        return _Procedure(intermediate_catch, None)
    check_number("max_change", max_change, 0, 1)
    return _Procedure(intermediate_catch, ChangeLimit(max_change, last_catch))


def closed_loop(
    truth: Fit,
    years: int = 20,
    *,
    f: ByYear | Rule,
    assessment: Fit | None = None,
    recruitment: Recruitment | None = None,
    sigma_r: float | None = None,
    survey_sd: float | None = None,
    catch_sd: float = 0.1,
    runs: int = 100,
    selectivity_years: tuple[int, int] | None = None,
    seed: int | None = None,
    intermediate_year: bool = False,
    intermediate_catch: float | None = None,
    max_change: float | None = None,
    mean_years: MeanYears = "paper",
) -> ClosedLoop:
    """Manage a known stock by a harvest rule, from a new ADAPT fit in every year of every run.

    The rule turns the estimate of last year's spawning biomass into an F, the estimated stock
    turns that into a quota, and the quota is taken from the known stock. If a fit does not
    converge, the quota before is repeated. A closed fishery is still allowed an F of 0.001.

    Parameters
    ----------
    truth
        Any fit, taken to be the real stock.
    f
        The intended rate, or a rule: a function from estimated tonnes (an array of runs) to F.
    assessment
        The ADAPT fit to repeat with the same settings, as simulated data are added to its real
        ones. By default ``adapt(truth.stock)``.
    survey_sd, catch_sd
        Log-scale errors in each index value and each catch at age. By default a series keeps the
        scatter that its real values have about the `truth`.
    recruitment, sigma_r, selectivity_years, mean_years
        The future of the `truth`, as in `project`.
    intermediate_year, intermediate_catch
        Set each quota from the assessment of the year before, as most real ones are, taking the
        quota of the year between to be caught. The first year's catch is then the last real one,
        or `intermediate_catch` tonnes, which also turns this on. A rule then goes by the spawning
        biomass of two years before the quota's.
    max_change
        The most by which a quota may differ from the one before, as a share: 0.2 for 20%. The
        first is compared with the last real catch.

    Examples
    --------
    >>> fit = yc.published.fit("cod2005/vpa/reference")
    >>> loop = yc.closed_loop(fit, 3, f=lambda B: np.minimum(B / 100_000, 0.3), runs=10, seed=1)
    >>> loop.ssb.shape, loop.failed
    ((10, 3), 0)
    """
    for name, given in {"truth": truth, "assessment": assessment or truth}.items():
        if not isinstance(given, Fit):
            raise TypeError(f"{name}: expected a fit, not a {type(given).__name__}.")
    check_number("survey_sd", survey_sd or 0)
    check_number("catch_sd", catch_sd)
    unfished = project(
        truth,
        years,
        f=0.0,
        recruitment=recruitment,
        sigma_r=sigma_r,
        runs=runs,
        selectivity_years=selectivity_years,
        seed=seed,
        mean_years=mean_years,
    )
    assessment = assessment or adapt(truth.stock)
    procedure = _procedure(assessment, intermediate_year, intermediate_catch, max_change)
    observer = Observer(truth, assessment, unfished._start, truth.snapshot().unseen)
    observer.draw(runs, survey_sd, catch_sd, seed)
    return _manage(unfished, observer, procedure, f, None)
