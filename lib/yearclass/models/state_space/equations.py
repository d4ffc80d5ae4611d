"""One year of the state-space model (Nielsen and Berg 2014), for NumPy and JAX arrays alike.

A year's states x are ln N at each age, followed by ln F for each group of ages. What can be
observed is a list of series: the catch at each age, the spawning biomass, and each age or total
of each index. Series that are measured at the same moment share one view of the stock.

F = 0 has no log. So in a year when the fishery is closed, ln F walks on unseen as the F that the
fleet would have had, and the fish meet none of it.
"""

from typing import NamedTuple

import numpy as np

from ...theory.cohort import namespace
from ...theory.fishing import Baranov, aged, alive

Array = np.ndarray
TIE_SD = 2.0


class Model(NamedTuple):
    """What is the same in every year."""

    f_group: Array  # ages by groups: 1 where the age has that group's F
    plus_group: float
    by_fishery: Array  # for each view, whether it is selected as the catch is


class Year(NamedTuple):
    """One year's data or, with a leading axis, every year's."""

    M: Array
    is_open: Array  # False if the fishery is closed
    per_fish: Array  # series after the catches, by views, by ages: what a fish adds to the series
    f_before: Array  # views by ages: the fractions of F and of M that come before the view
    m_before: Array
    observed: Array  # the log of each series
    used: Array  # False where it is missing or 0
    has_next: Array
    tied: Array  # for each age but the first: see `inputs.tie_unseen`
    spare: Array  # for each group of F, in the first year: whether it is only padding

    def at(self, rows: int | Array) -> "Year":
        """The data of some years."""
        return Year(*(part[rows] for part in self))


def predictions(x: Array, model: Model, year: Year) -> tuple[Array, Array]:
    """The log of each series before its catchability, and the expected states of next year."""
    xp, ages = namespace(x), len(year.M)
    ln_N, ln_F = x[:ages], x[ages:]
    N, F, M = xp.exp(ln_N), model.f_group @ xp.exp(ln_F), year.M
    fishing = Baranov(year.is_open * F)

    # A catch of 0 would have no log. Those of closed years and of unfished ages are never used.
    caught = xp.where(model.f_group.any(axis=1), Baranov(F).caught(N, M), 1)
    selectivity = xp.where(model.by_fishery[:, None], F / F.sum(), 1)
    views = selectivity * alive(N, M, fishing, year.f_before, year.m_before)
    seen = xp.tensordot(year.per_fish, views)
    N_next = aged(alive(N, M, fishing), model.plus_group, recruits=N[0])
    return xp.log(xp.concat([caught, seen])), xp.concat([xp.log(N_next), ln_F])


def split(p: Array, series: int) -> tuple[Array, Array, Array, Array]:
    """A year's parameters: ln q and ln SD by series, ln SD by state, and artanh of rho."""
    return p[:series], p[series : 2 * series], p[2 * series : -1], p[-1]


def independent_steps(steps: Array, p: Array, model: Model, year: Year) -> tuple[Array, Array]:
    """The states' departures from what was expected as independent unit normals, and their ln SDs.

    Steps in ln F have the correlation rho^|i - j| between groups i and j. That is to say that each
    is rho times the one below it, plus a part of its own with variance 1 - rho^2.
    """
    xp, ages = namespace(steps), len(year.M)
    _, _, ln_sd, artanh_rho = split(p, len(year.observed))
    rho = xp.tanh(artanh_rho) * (np.arange(len(ln_sd)) > ages)
    z = steps * xp.exp(-ln_sd)
    own = xp.sqrt(1 - rho**2)
    return (z - rho * xp.roll(z, 1, axis=-1)) / own, ln_sd + xp.log(own)


def _normal(z: Array, ln_sd: Array) -> Array:
    """Minus the log density of a normal variable that is z SDs from its mean."""
    return z**2 / 2 + ln_sd + np.log(2 * np.pi) / 2


def year_term(pair: Array, p: Array, model: Model, year: Year) -> Array:
    """The joint -lnL of this year's observations and of the step to next year's states."""
    xp = namespace(pair)
    x, x_next = pair[: len(pair) // 2], pair[len(pair) // 2 :]
    predicted, expected = predictions(x, model, year)

    ln_q, ln_sd, _, _ = split(p, len(year.observed))
    observation = _normal((year.observed - ln_q - predicted) * xp.exp(-ln_sd), ln_sd)
    process = _normal(*independent_steps(x_next - expected, p, model, year))
    tie = _normal(xp.diff(x[: len(year.M)]) / TIE_SD, np.log(TIE_SD))
    # With a prior on its start, a spare ln F integrates to 1 and leaves the objective as it was.
    spare = _normal(x[len(year.M) :], np.zeros(len(year.spare)))
    priors = year.tied @ tie + year.spare @ spare
    return year.used @ observation + year.has_next * process.sum() + priors
