"""XSA, and what it gives back."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...stock import DataError, Stock
from ...theory import cohort
from ...theory.fishing import FishingName
from .. import refitting
from ..fit import log_interval
from ..population import Population, Replicates, fill_uncaught_plus_group, ssb
from ..runs import progress
from ..vpa.fit import VpaFit, labelled
from ..vpa.least_squares import NUDGE
from .settings import XsaSettings, cut_to, filled_in
from .voting import Ballot, Votes


def _population(ballot: Ballot, survivors: np.ndarray) -> Population:
    """The whole table. The plus group takes the F of the oldest true age, and Baranov's N."""
    C, M = ballot.all_ages
    N, F, A = np.full((len(C) + 1, C.shape[1]), np.nan), np.zeros(C.shape), ballot.C.shape[1]
    N[:-1, :A], F[:, :A], left = ballot.run_back(survivors)
    N[-1, 1:] = left[-1, : C.shape[1] - 1]
    if ballot.stock.plus_group:
        # Where the oldest true age had no catch, the oldest age that did lends its F.
        F[:, -1] = F[np.arange(len(F)), A - 1 - np.argmax(ballot.C[:, ::-1] > 0, axis=1)]
        share = cohort.baranov_catch(1, F[:, -1], M[:, -1])
        for year in ballot.stock.years.to_numpy()[(share == 0) & (C[:, -1] > 0)]:
            raise DataError(f"catch_numbers, year {year}: no younger age has an F for the oldest.")
        N[:-1, -1] = C[:, -1] / np.where(share > 0, share, 1)
        fill_uncaught_plus_group(Population(N, F, M), C[:, -1] == 0)
        N[-1, -1] += cohort.survivors(N[-2, -1], F[-1, -1] + M[-1, -1])
    return Population(N, F, M)


def _stacked(ballot: Ballot, survivors: Iterable[np.ndarray]) -> Population:
    tables = zip(*(_population(ballot, each) for each in survivors), strict=True)
    return Population(*map(np.array, tables))


def _count(votes: Votes, group: np.ndarray) -> pd.DataFrame:
    """The weighted mean move of each group of votes, and its two standard errors."""
    labels, g, n = np.unique(group, return_inverse=True, return_counts=True)
    move, w, escape, *_ = votes
    total = np.bincount(g, w)
    mean = np.bincount(g, w * move) / total
    scatter = np.bincount(g, w * (move - mean[g]) ** 2) / total
    internal = np.sqrt(np.bincount(g, w * escape)) / total
    external = np.sqrt(scatter / np.where(n > 1, n - 1, np.nan))
    table = {"n": n, "weight": total, "internal_se": internal, "external_se": external}
    return pd.DataFrame({"move": mean, **table}, labels)


@dataclass(frozen=True, eq=False, repr=False)
class XsaFit(VpaFit):
    """A `VpaFit` with XSA's tables. XSA minimises nothing: `objective` is the tapered SS."""

    _ballot: Ballot
    _survivors: np.ndarray
    _votes: Votes

    @property
    def _equations(self) -> tuple[FishingName, ...]:
        return (*super()._equations[:-1], "baranov" if self.stock.plus_group else "pope")

    def refit(self, stock: Stock | None = None, **changes: Any) -> "XsaFit":
        """The same model on other data, or with some settings changed. See `Fit.refit`."""
        return refitting.refit(self, stock, changes, xsa, cut_to)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """One row per observation. Its weight is the taper over its series' squared se."""
        data = self._ballot.data
        r = self._votes.move[: len(data.value)]
        return pd.DataFrame([data.keys[i] for i in data.series], columns=["index", "age"]).assign(
            year=data.year,
            observed=data.value,
            predicted=data.value * np.exp(-r),
            weight=data.weight / self._votes.se[data.series] ** 2,
            residual=r,
        )

    @property
    def series(self) -> pd.DataFrame:
        """Each series' count n, catchability q and log-scale standard error se."""
        table = self.residuals.groupby(["index", "age"], sort=False).agg(n=("year", "size"))
        return table.assign(q=np.exp(self._votes.log_q), se=self._votes.se)

    def _source_name(self, name: str) -> str:
        """The name of one of XSA's own rows in `survivors`, made to differ from any index's."""
        while name in self.settings.indices:
            name += " (XSA)"
        return name

    @property
    def survivors(self) -> pd.DataFrame:
        """What each index, shrinkage, and all combined say of the last year's survivors.

        Rows are by age on 1 January after the last catch, and source. Columns: survivors in
        thousands, the count n of votes, their share of the weight, and two standard errors of the
        log: internal, from the series' own errors, and external, from the scatter of the votes.
        """
        ballot = self._ballot
        names = [*self.settings.indices, *map(self._source_name, ("F shrinkage", "combined"))]
        source = np.full(len(ballot.votes_on), len(names) - 2)
        by_series = np.array([names.index(name) for name, _ in ballot.data.keys])
        source[: len(ballot.data.series)] = by_series[ballot.data.series]
        first = ballot.votes_on * len(names)
        table = pd.concat(_count(self._votes, first + s) for s in (source, len(names) - 1))
        c, s = np.divmod(table.index.to_numpy(), len(names))
        table.insert(0, "survivors", self._survivors[c] * np.exp(table.pop("move")))
        table["weight"] /= np.bincount(ballot.votes_on, self._votes.weight)[c]
        ages = self.stock.ages[0] + len(self._survivors) - c
        table.index = pd.MultiIndex.from_arrays([ages, np.take(names, s)], names=["age", "source"])
        order = np.lexsort([s, ages])
        return table.iloc[order[c[order] >= len(self.stock.years) - 1]]

    def ssb_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Spawning biomass by year: estimate, low and high, by linearising the whole method.

        It does not use the standard errors in `survivors`, which are too small (docs/xsa.md).
        """
        nudged = self._survivors * np.exp(NUDGE * np.eye(len(self._survivors)))
        with np.errstate(invalid="ignore"):  # a year with no spawners has no interval
            change = ssb(self.stock, _stacked(self._ballot, nudged)) / self.ssb.to_numpy()
        slopes = np.log(change) / NUDGE
        errors = slopes.T @ self._ballot.response(self._votes, nudged)
        return log_interval(self.ssb, np.linalg.norm(errors, axis=1), level)

    def resample(self, replicates: int, rng: np.random.Generator, by_series: bool) -> Replicates:
        ballot, data = self._ballot, self._ballot.data
        r, se = self._votes.move[: len(data.value)], self._votes.se[data.series]
        pool = data.series * by_series
        first, size = np.searchsorted(pool, pool), np.bincount(pool)[pool]
        found, log_q = [self._survivors], [self._votes.log_q]
        for _ in progress(range(replicates), "Bootstrap"):
            made_up = data.value * np.exp((r / se)[first + rng.integers(size)] * se - r)
            survivors, trouble = ballot.settle(made_up)
            if not trouble:
                found.append(survivors)
                log_q.append(ballot.votes(survivors, made_up).log_q)
        q = pd.DataFrame(np.exp(log_q), columns=[f"q_{name}_{age}" for name, age in data.keys])
        full = self.stock.ages[: ballot.C.shape[1] - 1][-2:]
        return Replicates(_stacked(ballot, found), q, tuple(full))

    def _own_doubts(self) -> Iterable[str]:
        yield from super()._own_doubts()
        table = self.survivors.reset_index()
        shrinkage = table[table.source == self._source_name("F shrinkage")]
        if ages := shrinkage.age[shrinkage.weight > 0.5].tolist():
            yield (
                f"The survivors at ages {ages} owe more to shrinkage than to the indices: they "
                "assume that F has not changed."
            )
        if (met := self.fishing_mortality.mean().iloc[: self._ballot.C.shape[1]].sum()) < np.log(2):
            yield (
                f"A cohort meets a total F of only {met:.2f}, too little for the catch to fix the "
                "size of the stock. See how much it changes with q_plateau and shrinkage_se."
            )
        yield from self._missed_last_year()
        if born := self._ballot.stranded:
            yield (
                f"The year classes {born} have no index value and no usable last catch. Each is "
                "sized from its latest catch and the mean F at that age, or is 0 if never caught."
            )

    def _missed_last_year(self) -> Iterable[str]:
        """Indices that skip the last year of catch, and whose newest values count for nothing."""
        last = self.stock.years[-1]
        for name, latest in self.residuals.groupby("index", sort=False).year.max().items():
            later = self.stock.indices[name].at_age.loc[last + 1 :]  # type: ignore[union-attr]
            if latest < last and (later > 0).any(axis=None):
                yield (
                    f"{name} has no value in {last}, and XSA cannot use its later ones. So the "
                    f"last F rests on older values of it. ADAPT can use those of {last + 1}."
                )

    def __repr__(self) -> str:
        data = self._ballot.data
        lines = [self._data_check() + super().__repr__()]
        lines += [f"Doubt: {doubt}" for doubt in self._own_doubts()]
        lines.append(f"xsa: {len(data.value)} observations in {len(data.keys)} series")
        lines += [f"Left out: {n} {why}" for why, n in data.left_out.items() if n]
        lines += [f"  indices[{name!r}] = {ages}" for name, ages in self.settings.indices.items()]
        lines += [f"  {o.name} = {getattr(self.settings, o.name)}" for o in fields(XsaSettings)[1:]]
        return "\n".join(lines)


def xsa(stock: Stock, settings: XsaSettings | None = None) -> XsaFit:
    """Extended survivors analysis (Shepherd 1999; Darby and Flatman 1994).

    Each index value gives an estimate of its cohort's survivors, and so does a mean of nearby F.
    The survivors are the weighted mean of these, found by repetition. Index values after the last
    year of catch are not used.

    >>> fit = yc.xsa(yc.load("cod2005"))
    >>> fit.converged, fit.settings.q_plateau
    (True, 5)
    """
    if not isinstance(settings, XsaSettings | None):
        raise TypeError(f"settings: expected XsaSettings, not {type(settings).__name__}.")
    ballot = Ballot(stock, filled_in(stock, settings or XsaSettings()))
    survivors, trouble = ballot.settle(ballot.data.value)
    votes, tau = ballot.votes(survivors, ballot.data.value), ballot.data.weight
    advice = "Try a lower q_plateau, fewer shrinkage_ages or another shrinkage_se"
    return XsaFit(
        stock=stock,
        settings=ballot.settings,
        objective=float(tau @ votes.move[: len(tau)] ** 2),
        converged=not trouble,
        message=f"Did not converge: {trouble}. {advice}." if trouble else "Converged.",
        **labelled(stock, Population(*(a[..., None] for a in _population(ballot, survivors)))),
        _ballot=ballot,
        _survivors=survivors,
        _votes=votes,
        _no_settings=settings is None,
        _left_open=refitting.left_open(settings or XsaSettings()),
    )._warn_if_unconverged()
