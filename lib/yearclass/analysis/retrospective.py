"""Refits with some of the data taken away."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar

import pandas as pd

from ..models.fit import Fit
from ..models.runs import Runs, attempt_each
from ..stock import DataError
from ..stock.checks import check_whole
from ..stock.printing import Printed

Model = TypeVar("Model", bound=Fit)


def _kind(doubt: str) -> str:
    """A doubt without its numbers, which differ from peel to peel."""
    return re.sub(r"[\d.,]+", "", doubt)


@dataclass(frozen=True, repr=False)
class Retrospective(Printed):
    """The full fit, followed by the `fits` with 1, 2, ... years peeled off.

    A peel that could not be fitted at all is in `failures`, with the reason, by its last year.
    """

    fits: tuple[Fit, ...]
    failures: Mapping[int, str] = field(default_factory=dict)

    def table(self, quantity: Callable[[Fit], pd.Series]) -> pd.DataFrame:
        """Any series of a fit, as years by (base, peel 1, ...). Each ends at its last catch.

        A peel that failed or did not converge is left empty.
        """
        base, last = self.fits[0], self.fits[0].stock.years[-1]
        good = {fit.stock.years[-1]: fit for fit in self.fits if fit.converged}
        table = quantity(base).loc[:last].to_frame("base")
        for i in range(1, len(self.fits) + len(self.failures)):
            fit = good.get(last - i)
            table[f"peel {i}"] = quantity(fit).loc[: last - i] if fit else float("nan")
        return table

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of the full fit, each new kind among its peels, and the reasons for failures."""
        base, found = self.fits[0].doubts, []
        kinds = {_kind(doubt) for doubt in base}
        for fit in self.fits[1:]:
            new = [doubt for doubt in fit.doubts if _kind(doubt) not in kinds]
            found += [f"The peel ending in {fit.stock.years[-1]}: {doubt}" for doubt in new]
            kinds.update(map(_kind, new))
        failed = [f"The peel ending in {year} failed: {why}" for year, why in self.failures.items()]
        return (*base, *found, *failed)

    @property
    def ssb(self) -> pd.DataFrame:
        """Spawning biomass in tonnes."""
        return self.table(lambda fit: fit.ssb)

    @property
    def recruitment(self) -> pd.DataFrame:
        """Recruits in thousands."""
        return self.table(lambda fit: fit.recruitment)

    def _printed(self) -> tuple[str, None, tuple[str, ...]]:
        head = f"Retrospective with {len(self.fits) - 1 + len(self.failures)} peels."
        lost = [fit.stock.years[-1] for fit in self.fits if not fit.converged]
        if lost := sorted([*lost, *self.failures], reverse=True):
            head += f" The fits ending in {', '.join(map(str, lost))} did not converge."
        else:
            with suppress(DataError):  # a VPA needs no weights
                head += f" Mohn's rho for spawning biomass: {mohns_rho(self.ssb):.3f}"
        return head, None, self.doubts


def retrospective(fit: Fit, peels: int = 5) -> Retrospective:
    """Fit the model again as it could have been fitted 1 to `peels` years ago.

    >>> yc.retrospective(yc.published.fit("cod2005/vpa/reference"), peels=2).ssb.shape
    (23, 3)
    """
    check_whole("peels", peels, 1)
    most = len(fit.stock.years) - 2
    if peels > most:
        raise ValueError(f"peels: this stock has years for {most} at most, not {peels}.")
    years = [int(fit.stock.years[-1]) - i for i in range(1, peels + 1)]
    runs = attempt_each("ending in", years, lambda year: fit.refit(fit.stock.until(year)))
    return Retrospective((fit, *runs.values()), runs.failures)


def mohns_rho(table: pd.DataFrame) -> float:
    """The mean of (peel - base) / base, taking peel i in the year i before the base's last.

    `table` has years as rows, and the base and then peels 1, 2, ... as columns.

    >>> mohns_rho(pd.DataFrame({"base": [10, 10], "peel 1": [12, None]}, index=[2003, 2004]))
    0.2
    """
    if table.shape[1] < 2:
        raise DataError("mohns_rho: the table needs a base column and at least one peel.")
    base = table.iloc[:, 0]
    errors = []
    for i in range(1, table.shape[1]):
        year = base.dropna().index.max() - i
        peel = table.iloc[:, i].get(year)
        if pd.isna(peel) or not base.get(year, 0) > 0:
            raise DataError(
                f"mohns_rho: column {table.columns[i]!r} or the base has no value for {year}. "
                "Did that fit converge?"
            )
        errors.append((peel - base[year]) / base[year])
    return float(sum(errors) / len(errors))


def leave_one_out(fit: Model) -> Runs[str, Model]:
    """The model fitted again without each index, as a dict by the name of the one left out.

    A run that is impossible gives a warning, and its reason is in the result's `failures`.

    >>> list(yc.leave_one_out(yc.published.fit("cod2000/adapt/base")))
    ['WHSpr', 'WHAut', 'MASpr', 'MAAut', 'CM_CPE']
    """
    if not isinstance(fit, Fit) or not (used := fit.indices_used):
        raise TypeError("leave_one_out needs a model that was fitted to indices.")
    if len(used) < 2:
        raise DataError(f"leave_one_out: {used[0]} is the only index in this fit.")
    return attempt_each("without", used, fit.without)
