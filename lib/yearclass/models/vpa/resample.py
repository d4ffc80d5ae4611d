"""Refit a tuned VPA to many made-up surveys at once."""

import numpy as np
import pandas as pd

from ..population import Population
from ..runs import progress
from .tuning import Tuning

VALUES_AT_ONCE = 1_500_000  # in any one array, so that memory is bounded whatever the stock


def refits(
    tuning: Tuning, best: np.ndarray, replicates: int, rng: np.random.Generator, by_series: bool
) -> tuple[Population, pd.DataFrame]:
    """The population and catchabilities at `best`, and then those of each replicate that fits."""
    population, data = tuning.population(best), tuning.observations
    r, scale = tuning.residuals(population, tuning.log_I)[0][:, 0], np.sqrt(tuning.weight)
    # A series is one run of the observations, so a pool is a first position and a size.
    series = data.series * by_series
    first, size = np.searchsorted(series, series), np.bincount(series)[series]

    x, log_I = [best], [tuning.log_I]
    per_replicate = (len(best) + 1) * max(len(r), population.N.size)
    batch = max(VALUES_AT_ONCE // per_replicate, 1)
    for done in progress(range(0, replicates, batch), "Bootstrap"):
        drawn = first + rng.integers(size, size=(min(batch, replicates - done), len(r)))
        made_up = tuning.log_I + ((r * scale)[drawn] / scale - r).T
        found = tuning.solve(best, made_up)
        good = found.converged & ~tuning.ran_away(found.x).any(axis=0)
        x.append(found.x[:, good])
        log_I.append(made_up[:, good])

    p = tuning.population(np.hstack(x))
    q = np.exp(tuning.residuals(p, np.hstack(log_I))[1])
    kept = np.isfinite(p.F).all(axis=(0, 1))  # a forward plus group can run out of fish
    arrays = (p.N, p.F, np.broadcast_to(p.M, p.F.shape))
    names = [f"q_{name}_{age}" for name, age in data.keys]
    return (
        Population(*(np.moveaxis(a, -1, 0)[kept] for a in arrays)),
        pd.DataFrame(q[:, kept].T, columns=names),
    )
