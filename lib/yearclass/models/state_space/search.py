"""The outer search: the parameters at which Laplace's approximation is least."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, minimize

from ...theory.cohort import pope_back
from .equations import predictions
from .inputs import Problem
from .laplace import Mode, NoMode, laplace
from .settings import LARGEST_CORRELATION, LARGEST_SD, SMALLEST_SD

GRADIENT_LIMIT = 1e-3
ROUNDING = 1e-4  # a rise in the objective so small may be the inner search's own error
NEAR = 3.5  # to a bound, on the scale of the search: an SD of 0.03, or a correlation of 0.99


class Found(NamedTuple):
    """Where a search ended. Parameters that are held or at a bound have no `covariance`."""

    mode: Mode
    covariance: np.ndarray
    at_bound: np.ndarray
    gradient: float
    least_curvature: float
    failures: int  # of the inner search

    @property
    def converged(self) -> bool:
        """Whether the objective is level here, and curves down in no direction."""
        return bool(self.gradient < GRADIENT_LIMIT and self.least_curvature > -0.01)


def to_working(problem: Problem, values: Iterable[float]) -> np.ndarray:
    """Parameters on the scale of the search, where any number is allowed."""
    pairs = zip(values, problem.is_correlation, strict=True)
    return np.array([np.arctanh(v) if is_correlation else np.log(v) for v, is_correlation in pairs])


def to_natural(problem: Problem, theta: np.ndarray) -> np.ndarray:
    """The inverse of `to_working`."""
    return np.where(problem.is_correlation, np.tanh(theta), np.exp(theta))


def bounds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest value of each parameter, on the scale of the search."""
    sd = problem.is_sd
    reach = np.where(problem.is_correlation, np.arctanh(LARGEST_CORRELATION), np.inf)
    return np.where(sd, np.log(SMALLEST_SD), -reach), np.where(sd, np.log(LARGEST_SD), reach)


def crude_start(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Parameters and states to start from: a rough VPA, the q that suits it, and SDs of 0.5."""
    data, model, ages = problem.data, problem.model, problem.data.M.shape[1]
    ln_C = pd.DataFrame(data.observed[:, :ages]).where(data.used[:, :ages])
    C = np.exp(ln_C.interpolate(limit_direction="both").bfill(axis=1).ffill(axis=1).to_numpy())
    N = 4 * C
    N[-1] = np.maximum.accumulate(N[-1, ::-1])[::-1]
    for y in reversed(range(len(C) - 1)):
        removed = data.is_open[y] * C[y, :-2]
        N[y, :-2] = pope_back(N[y + 1, 1:-1], removed, data.M[y, :-2])
    ages_in_group = model.f_group.sum(axis=0).clip(1)  # a spare group has none
    x = np.hstack([np.log(N), np.log(C / N) @ model.f_group / ages_in_group])

    predicted = np.array([predictions(x[y], model, data.at(y))[0] for y in range(len(x))])
    as_q = problem.uses[:, : predicted.shape[1]].clip(0)
    ln_q = np.tensordot(data.observed - predicted, as_q) / as_q.sum(axis=(0, 1)).clip(1)
    theta = np.where(problem.is_sd, np.log(0.5), ln_q)
    theta[problem.is_correlation] = 1
    return theta, x


class Search:
    """The objective as a function of the free parameters. It remembers its best point."""

    def __init__(self, problem: Problem, theta: np.ndarray, x: np.ndarray, free: np.ndarray):
        self.problem, self.free, self.failures = problem, free, 0
        self.best = laplace(problem, theta, x)
        self.low, self.high = bounds(problem)

    def at(self, theta: np.ndarray, near: Mode) -> Mode:
        """One evaluation. Its inner search starts from where the states `near` it were heading."""
        move = near.follows @ (theta - near.theta)
        return laplace(self.problem, theta, near.x + move / max(1, np.abs(move).max()))

    def tried(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """The objective and gradient; where the inner search fails, a value that repels."""
        try:
            mode = self.at(theta, self.best)
        except NoMode:
            self.failures += 1
            return self.best.objective + 10, -self.best.gradient
        rise = mode.objective - self.best.objective
        flatter = (
            np.abs(mode.gradient[self.free]).sum() < np.abs(self.best.gradient[self.free]).sum()
        )
        if rise < 0 or (rise < ROUNDING and flatter):
            self.best = mode
        return mode.objective, mode.gradient

    def step_by(self, V: np.ndarray, enough: float) -> None:
        """Take Newton's steps with V for the inverse of the Hessian, for as long as they help."""
        for _ in range(8):
            before = self.best
            if np.abs(before.gradient[V.diagonal() > 0]).max(initial=0) < enough:
                break
            step = V @ before.gradient
            self.tried(np.clip(before.theta - step / max(1, *np.abs(step)), self.low, self.high))
            if self.best is before:
                break

    def descend(self) -> None:
        """Go most of the way down by a quasi-Newton method."""
        free, theta = self.free, self.best.theta.copy()
        # The more observations a parameter has, the more sharply the objective curves in it.
        scale = np.sqrt(np.abs(self.problem.uses).sum(axis=(0, 1)))[free]

        def scaled(u: np.ndarray) -> tuple[float, np.ndarray]:
            theta[free] = u / scale
            value, gradient = self.tried(theta.copy())
            return value, gradient[free] / scale

        box = Bounds(self.low[free] * scale, self.high[free] * scale)
        options = {"maxcor": 50, "maxfun": 500, "gtol": 1e-3, "ftol": 1e-12}
        minimize(
            scaled, theta[free] * scale, jac=True, method="L-BFGS-B", bounds=box, options=options
        )

    def at_bound(self) -> np.ndarray:
        """Which of the free parameters can go no further."""
        theta = self.best.theta
        return self.free & ((theta < self.low + 1e-6) | (theta > self.high - 1e-6))

    def leap(self) -> bool:
        """Try each parameter that is near a bound on it, or well off it; say whether one moved.

        Near 0 the objective is almost level in the log of an SD. A search would creep there for
        ever, or stop although the slope leads back.
        """
        before = self.best
        for i in np.flatnonzero(self.free):
            theta = self.best.theta.copy()
            bound, inwards = (
                (self.high[i], -1) if self.problem.is_correlation[i] else (self.low[i], 1)
            )
            if abs(theta[i] - bound) < NEAR:
                theta[i] = bound + inwards * NEAR * (inwards * self.best.gradient[i] < 0)
                if theta[i] != self.best.theta[i]:
                    self.tried(theta)
        return self.best is not before

    def finish(self) -> Found:
        """Take the Hessian from differences of the gradient, and end with Newton's steps."""
        inside, mode, h = self.free & ~self.at_bound(), self.best, 1e-4
        nudged = [self.at(mode.theta + h * e, mode).gradient for e in np.eye(len(inside))[inside]]
        H = (np.reshape(nudged, (-1, len(inside))) - mode.gradient)[:, inside] / h
        curvatures, axes = np.linalg.eigh((H + H.T) / 2)
        V = np.zeros((len(inside), len(inside)))
        V[np.ix_(inside, inside)] = axes / curvatures.clip(1e-4) @ axes.T
        self.step_by(V, GRADIENT_LIMIT / 10)
        gradient = float(np.abs(self.best.gradient[inside]).max(initial=0))
        least = curvatures.min(initial=np.inf)
        return Found(self.best, V, self.at_bound(), gradient, least, self.failures)


class Start(NamedTuple):
    """What an earlier fit knows: its parameters and their covariance, and its states.

    The labels are those of the new problem.
    """

    values: pd.Series
    covariance: pd.DataFrame
    x: np.ndarray | None


def best_fit(problem: Problem, fixed: Mapping[str, float], start: Start | None = None) -> Found:
    """The minimum below `start`, or failing that below the crude start."""
    names, (crude_theta, crude_x) = problem.names, crude_start(problem)
    values = dict(zip(names, to_natural(problem, crude_theta), strict=True))
    values |= {**(start.values if start else {}), **fixed}
    theta, free = to_working(problem, [values[name] for name in names]), ~names.isin(fixed)
    low, high = bounds(problem)
    theta[free] = theta.clip(low + NEAR, np.maximum(high - NEAR, 1))[free]  # off the flats
    try:
        search = Search(problem, theta, crude_x if not start or start.x is None else start.x, free)
        if start:
            V = start.covariance.reindex(index=names, columns=names, fill_value=0.0).to_numpy()
            search.step_by(V * np.outer(free, free), 10 * GRADIENT_LIMIT)
        if free.any():
            search.descend()
            for _ in range(2):
                if search.leap():
                    search.descend()
        found = search.finish()
    except NoMode:
        x_nan, V_nan = np.nan * crude_x, np.full((len(theta), len(theta)), np.nan)
        by_state = x_nan[..., None]
        mode = Mode(
            theta, x_nan, np.nan, np.nan * theta, by_state * x_nan[:, None], by_state * theta
        )
        found = Found(mode, V_nan, np.zeros_like(free), np.nan, np.nan, 1)
    if start and not found.converged:
        again = best_fit(problem, fixed)
        return found if found.mode.objective < again.mode.objective - 0.01 else again
    return found
