"""The posterior of an ASPM, drawn by the No-U-Turn sampler of NumPyro."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...stock import Stock
from ...stock.checks import check_choice, check_number
from ...stock.printing import Printed, number
from ...theory.msy import msy
from ..fit import ConvergenceWarning
from ..future import MeanYears
from ..needs_jax import require_jax
from ..snapshot import Snapshot
from .arrays import Outcome
from .fit import AspmFit, check_aspm
from .inputs import Problem, prepare
from .parameters import to_natural, to_working
from .results import future, snapshot
from .search import Box
from .settings import SCALARS, AspmSettings
from .sources import check_whole

Prior = Literal["uniform", "log_uniform", "reference_age"]
PRIORS: tuple[Prior, ...] = ("uniform", "log_uniform", "reference_age")
R_HAT_LIMIT, ESS_LIMIT = 1.01, 400


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Printed):
    """Draws from the posterior of an ASPM. Print it for a summary with its diagnostics.

    Attributes
    ----------
    stock, settings, selectivity_prior
        What was sampled.
    draws
        The estimated parameters, indexed by chain and draw.
    divergences, transitions
        How many of the sampler's moves after warm-up ended in a numerical failure, of how many.
    rejections, true_divergences
        Moves are planned with the largest early catches trimmed, and then judged on the true
        posterior. These count the moves that it refused, and those that diverged on either,
        as by landing beyond a cliff. They are None for stored draws that did not record them.

    Examples
    --------
    >>> list(yc.published.posterior("cod2005/aspm/4").summary().columns)
    ['estimate', 'low', 'high', 'r_hat', 'ess']
    """

    stock: Stock
    settings: AspmSettings
    selectivity_prior: Prior
    draws: pd.DataFrame
    divergences: int
    transitions: int
    true_divergences: int | None = None
    rejections: int | None = None
    _fit_doubts: tuple[str, ...] = ()

    @cached_property
    def _run(self) -> tuple[Problem, Outcome]:
        """The outcome of every draw, stacked."""
        require_jax()
        import jax

        from .compiled import outcomes

        problem = prepare(self.stock, self.settings)
        box, table = Box(problem), problem.parameters.query("estimated")
        v = np.tile(box.start, (len(self.draws), 1))
        v[:, box.free] = to_working(table, self.draws[table.index])
        with jax.enable_x64(True):
            return problem, jax.device_get(outcomes(v, problem.inputs, problem.form))

    @property
    def _alive(self) -> np.ndarray:
        return np.isfinite(self._run[1].objective)

    def snapshots(
        self,
        selectivity_years: tuple[int, int] | None = None,
        *,
        mean_years: MeanYears = "paper",
        fbar_ages: tuple[int, int] | None = None,
    ) -> list[Snapshot]:
        """One `Snapshot` for each draw, for reference points and projections."""
        require_jax()
        import jax

        shared = future(self.stock, self.settings, mean_years, selectivity_years, fbar_ages)
        problem, stacked = self._run
        each = (jax.tree.map(itemgetter(i), stacked) for i in np.flatnonzero(self._alive))
        return [snapshot(shared, self.settings, problem, outcome) for outcome in each]

    @property
    def ssb(self) -> pd.DataFrame:
        """Spawning biomass in tonnes, draws by years."""
        problem, stacked = self._run
        table = pd.DataFrame(stacked.population.B, self.draws.index, problem.years)
        return table.loc[:, : self.stock.years[-1]]

    def ssb_interval(self, level: float = 0.95) -> pd.DataFrame:
        """Spawning biomass by year: the median as the estimate, and a central interval."""
        return _interval(self.ssb, level)

    @cached_property
    def quantities(self) -> pd.DataFrame:
        """Each draw's main parameters, the last year's state, reference points and -lnL."""
        rows = []
        for now in self.snapshots():
            assert now.curve is not None
            best, B = msy(now.schedule, now.curve), now.ssb[-1]
            rows.append((B, now.f, best.b_msy, best.msy, best.f_msy, B / best.b_msy))
        names = ["ssb", "f", "b_msy", "msy", "f_msy", "ssb_over_b_msy"]
        main = [name for name in self.draws if name in SCALARS or str(name).endswith(" step")]
        derived = pd.DataFrame(rows, self.draws.index[self._alive], names)
        return self.draws[main].join(derived).assign(objective=self._run[1].objective)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The median, interval, R-hat and effective sample size of each of `quantities`.

        Both diagnostics are computed from normal scores of the ranks, and R-hat on split chains.
        """
        from numpyro.diagnostics import effective_sample_size, split_gelman_rubin

        table = self.quantities
        scores = ndtri((table.rank().to_numpy() - 0.375) / (len(table) + 0.25))
        chains = scores.reshape(len(table.index.unique("chain")), -1, table.shape[1])
        with np.errstate(all="ignore"):  # a quantity that never varies has neither
            r_hat, ess = split_gelman_rubin(chains), effective_sample_size(chains)
        return _interval(table, level).assign(r_hat=r_hat, ess=ess)

    @property
    def problems(self) -> list[str]:
        """Reasons not to trust the draws; empty if the diagnostics find none."""
        table, found = self.summary(), []
        if lost := (~self._alive).sum():  # their R-hat of NaN would pass below
            found.append(f"In {lost} draws the stock died out: a chain is stuck beyond a cliff.")
        if (worst := table["r_hat"].max()) > R_HAT_LIMIT:
            found.append(f"R-hat is {worst:.3f} for {table['r_hat'].idxmax()}: chains disagree.")
        if (least := table["ess"].min()) < ESS_LIMIT:
            found.append(f"The effective sample size is {least:.0f} for {table['ess'].idxmin()}.")
        if self.divergences:
            found.append(f"{self.divergences} of {self.transitions} transitions diverged.")
        if (self.rejections or 0) > self.transitions / 2:
            found.append(
                f"The true posterior refused {self.rejections} of {self.transitions} moves."
            )
        return found

    @property
    def doubts(self) -> tuple[str, ...]:
        """The `problems` of the draws, after the doubts of the fit that `posterior` was given."""
        return (*self._fit_doubts, *self.problems)

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        summary = self.summary()
        table = summary.map(number).assign(
            r_hat=summary["r_hat"].map("{:.3f}".format), ess=summary["ess"].map("{:,.0f}".format)
        )
        moves = f"Of {self.transitions:,} moves, {self.divergences:,} diverged as planned. "
        if self.rejections is None:
            moves += "What the true posterior made of them was not recorded."
        else:
            moves += f"On the true posterior {self.true_divergences:,} diverged and "
            moves += f"{self.rejections:,} were refused."
        title = f"Posterior of {self.stock.name}: {len(self.draws):,} draws, 95% intervals"
        return title, table, (moves, *self.doubts)


def _interval(table: pd.DataFrame, level: float) -> pd.DataFrame:
    check_number("level", level, 0, 1, above=True)
    points = table.quantile([0.5, 0.5 - level / 2, 0.5 + level / 2]).T
    return points.set_axis(["estimate", "low", "high"], axis=1)


def posterior(
    fit: AspmFit,
    draws: int = 1000,
    *,
    warmup: int = 300,
    chains: int = 4,
    thin: int = 1,
    selectivity_prior: Prior = "uniform",
    seed: int = 1,
    progress: bool = True,
) -> Posterior:
    """Sample the posterior of a fitted ASPM, with the priors of Butterworth and Rademeyer (2008).

    Priors are uniform between each parameter's bounds, recruitment residuals are normal, and q
    and sigma stay at their best values. This takes minutes. A `ConvergenceWarning` reports an
    R-hat above 1.01, an effective sample size under 400, or any divergence.

    Parameters
    ----------
    draws, warmup, chains, thin
        Each chain tunes itself for `warmup` moves, makes `draws` more and keeps every `thin`-th.
    selectivity_prior
        ``"uniform"`` relative to the peak of each curve; ``"reference_age"``, in which an index's
        curve is uniform relative to its reference age instead (see `AspmFit.parameters`); or
        ``"log_uniform"``. Try more than one: the fewer the data, the more it matters.

    Examples
    --------
    >>> posterior(yc.published.fit("cod2005/aspm/4")).summary()  # doctest: +SKIP
    """
    from .sampler import sample

    check_aspm("posterior", fit, "; for a VPA, use bootstrap")
    check_choice("selectivity_prior", selectivity_prior, PRIORS)
    for name, value in ("chains", chains), ("thin", thin), ("warmup", warmup):
        check_whole(name, value, 1)
    check_whole("draws", draws, 4 * thin)
    v, counts = sample(fit, selectivity_prior, (chains, warmup, draws, thin), seed, progress)
    table = fit._problem.parameters.query("estimated")
    index = pd.MultiIndex.from_product(
        [range(chains), range(draws // thin)], names=["chain", "draw"]
    )
    kept = pd.DataFrame(to_natural(table, v), index, table.index)
    planned, true, refused = counts
    events = planned, chains * draws, true, refused
    result = Posterior(fit.stock, fit.settings, selectivity_prior, kept, *events, fit.doubts)
    if result.problems:
        advice = "Take more draws, and see docs/aspm.md on divergences."
        warnings.warn(" ".join([*result.problems, advice]), ConvergenceWarning, stacklevel=2)
    return result
