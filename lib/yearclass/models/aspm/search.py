"""Find the best fit by Newton's method in a trust region, with exact second derivatives."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from ...theory.cohort import Values, namespace
from ..needs_jax import require_jax
from .arrays import Report
from .inputs import Problem
from .parameters import to_working

GRADIENT_LIMIT = 1e-3
FIRST_STEPS, MOST_STEPS = 35, 200

Bowl = tuple[float, np.ndarray, np.ndarray]  # a value, its gradient and its Hessian


class Box:
    """Lets a search roam freely in x while the estimated parameters stay inside their bounds."""

    def __init__(self, problem: Problem) -> None:
        table = problem.parameters
        width = problem.inputs.layout.powers.shape[-1]
        self.free = np.flatnonzero(table["estimated"])
        self.start = np.pad(to_working(table, table["start"]), (0, width - len(table)))
        low, high = (to_working(table, table[side])[self.free] for side in ("low", "high"))
        self.middle, self.half = (high + low) / 2, (high - low) / 2
        self._place = np.eye(width)[self.free]
        self._held = self.start * (1 - self._place.sum(axis=0))

    def position(self, x: Values) -> Values:
        """From -1 at the lower bound to 1 at the upper, for a NumPy or JAX array."""
        return namespace(x).tanh(x / self.half)

    def v(self, x: Values) -> Values:
        """All the parameters, as the equations take them."""
        return self._held + (self.middle + self.half * self.position(x)) @ self._place

    def x(self, v: np.ndarray, edge: float = 0.99) -> np.ndarray:
        """The inverse, drawn in from the bounds, where x would be infinite."""
        return self.half * np.arctanh(
            np.clip((v[self.free] - self.middle) / self.half, -edge, edge)
        )


class Found(NamedTuple):
    """Where a search ended. `report` is what `compiled.evaluate` gives there."""

    v: np.ndarray
    report: Report
    gradient: float
    at_bound: np.ndarray
    steps: int

    @property
    def objective(self) -> float:
        """Infinite if the stock died out."""
        return float(np.nan_to_num(self.report.outcome.objective, nan=np.inf))

    @property
    def failed(self) -> bool:
        """Whether the search stopped short, or where much of a catch is missing."""
        return bool(not self.gradient < GRADIENT_LIMIT or self.report.outcome.catch_penalty > 1)


def newton(at: Callable[[np.ndarray], Bowl], x: np.ndarray, steps: int) -> tuple[np.ndarray, int]:
    """Minimise a function that gives its value, gradient and Hessian; also count the steps."""
    once = lru_cache(2)(lambda x: at(np.array(x)))  # SciPy asks for the three one at a time
    path = [x]
    # SciPy raises these when it cannot factor the Hessian. The search has then simply stalled.
    with suppress(UnboundLocalError, np.linalg.LinAlgError):
        minimize(
            lambda x: once(tuple(x))[0],
            x,
            jac=lambda x: once(tuple(x))[1],
            hess=lambda x: once(tuple(x))[2],
            method="trust-exact",
            callback=lambda x: path.append(x),
            options={"gtol": 1e-5, "maxiter": steps, "max_trust_radius": 3.0},
        )
    return path[-1], len(path) - 1


class Search:
    """The objective of one problem as a function of x. Use it inside ``jax.enable_x64()``."""

    def __init__(self, problem: Problem) -> None:
        import jax

        from .compiled import evaluate, objective

        self.problem, self.box = problem, Box(problem)
        self.tilt = np.zeros(len(self.box.start))  # how the best ln K moves with the rest
        data = jax.device_put(problem.inputs)
        self._value = lambda x: float(objective(self.box.v(x), data, form=problem.form))
        self._evaluate = lambda x: evaluate(self.box.v(x), self.tilt, data, form=problem.form)

    def _derivatives(self, x: np.ndarray) -> Bowl:
        """The objective, and its gradient and Hessian in v; infinite where the stock died out."""
        report, free = self._evaluate(x), self.box.free
        value, H = float(report.outcome.objective), np.asarray(report.hessian)[np.ix_(free, free)]
        if not np.isfinite(value) or not np.all(np.abs(H) < 1e100):
            return np.inf, np.zeros(len(x)), np.eye(len(x))
        return value, np.asarray(report.gradient)[free], H

    def _in_x(self, x: np.ndarray, g: np.ndarray, H: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chain rule, from v to x."""
        t = self.box.position(x)
        slope, bend = 1 - t**2, -2 * t * (1 - t**2) / self.box.half
        return g * slope, H * np.outer(slope, slope) + np.diag(g * bend)

    def at(self, x: np.ndarray) -> Bowl:
        """The objective, gradient and Hessian."""
        value, g, H = self._derivatives(x)
        return value, *self._in_x(x, g, H)

    def start(self, given: Mapping[str, float]) -> np.ndarray:
        """The given values and defaults for the rest, raised until they can supply the catch."""
        table = self.problem.parameters
        values = [given.get(str(name), start) for name, start in table["start"].items()]
        x = self.box.x(to_working(table, np.clip(values, table["low"], table["high"])))
        if table.loc[["K", "h"], "estimated"].any():
            gently = given or not table.at["K", "estimated"]
            for _ in range(30):
                taken = np.asarray(self._evaluate(x).outcome.population.taken)
                if taken[self.problem.inputs.landed].max() < (0.95 if gently else 0.5):
                    break
                x[0] += 0.05 if gently else 0.4  # K or, if that is fixed, h
        return x

    def _best_k(self, guess: float, rest: np.ndarray, ceiling: float) -> np.ndarray:
        """The point with the best K for the other parameters, approached from the safe side."""

        def value(k: float) -> float:
            return np.nan_to_num(self._value(np.append(k, rest)), nan=1e30, posinf=1e30)

        safe = next((d for d in np.geomspace(1e-6, 1, 13) if value(guess + d) < ceiling), 1.0)
        found = minimize_scalar(lambda d: value(guess + d), bracket=(2 * safe, safe), tol=1e-7)
        return np.append(guess + found.x if found.success else guess, rest)

    def along_cliff(self, x: np.ndarray, most: int) -> tuple[np.ndarray, int, float]:
        """Descend in every parameter but K, which is put at its best value after each step.

        Where a slightly smaller K would collapse the stock, the valley is so narrow and curved
        that straight steps leave it at once. Solving for K bends each step back on to its floor,
        and taking derivatives along the floor keeps the walls from drowning them in rounding.
        """
        box, best, lowest, gradient = self.box, x, self.at(x)[0], np.inf

        def floor(rest: np.ndarray) -> Bowl:
            nonlocal best, lowest, gradient
            guess = box.v(np.append(best[0], rest))
            guess[0] += self.tilt @ (guess - box.v(best))
            here = self._best_k(box.x(guess)[0], rest, lowest + 50)
            value, g, H = self._derivatives(here)
            wall = max(H[0, 0], 1e-6)
            follow, off_floor = -H[0] / wall, abs(g[0]) / np.sqrt(wall)
            g, H = self._in_x(here, g + g[0] * follow, H + np.outer(follow, H[0]))
            value -= min(off_floor, 0.1) ** 2 / 2  # what rounding in K has left to gain
            if value < lowest + 1e-9:
                best, lowest, gradient = here, value, max(np.abs(g[1:]).max(), off_floor**2)
                self.tilt[box.free[1:]] += follow[1:]
            return value, g[1:], H[1:, 1:]

        floor(x[1:])  # once for the tilt alone
        steps = newton(floor, x[1:], most)[1]
        for _ in range(2):  # the value no longer moves, but the slope can still place K
            _, g, H = self.at(best)
            best = np.append(best[0] - g[0] / max(H[0, 0], 1e3), best[1:])
        return best, steps, gradient

    def _steepest(self, x: np.ndarray) -> float:
        value, gradient, _ = self.at(x)
        return float(np.abs(gradient).max(initial=0)) if np.isfinite(value) else np.inf

    def descend(self, x: np.ndarray, first: int, most: int) -> Found:
        """Go downhill from x: by `first` straight steps, and then `most` along any cliff."""
        import jax

        steps, more, gradient = 0, 0, self._steepest(x)
        if first and 0 < gradient < np.inf:
            x, steps = newton(self.at, x, first)
            gradient = self._steepest(x)
        if GRADIENT_LIMIT / 10 < gradient < np.inf:
            if self.box.free[0] == 0 and len(x) > 1 and abs(self.box.position(x)[0]) < 0.95:
                x, more, gradient = self.along_cliff(x, most)
            else:
                x, more = newton(self.at, x, 2 * most)
                gradient = self._steepest(x)
        report = jax.device_get(self._evaluate(x))
        at_bound = self.box.free[np.abs(self.box.position(x)) > 0.999]
        return Found(self.box.v(x), report, float(gradient), at_bound, steps + more)


def best_fit(
    problem: Problem,
    start: Mapping[str, float],
    fall_back: bool,
    ahead: Mapping[str, float] | None,
    on_cliff: bool = False,
) -> Found:
    """The minimum below `start`; with `fall_back`, that below the default start if it fails.

    `ahead` is a start at the foot of a cliff, to turn to if the search from `start` drags on.
    If `start` is itself `on_cliff`, the search first tries to do without any straight steps.
    """
    require_jax()
    import jax

    plans = [(start, 0, FIRST_STEPS)] if on_cliff else []
    plans += [(start, FIRST_STEPS, 60 if ahead else MOST_STEPS)]
    plans += [(ahead, 0, MOST_STEPS)] if ahead else []
    plans += [({}, FIRST_STEPS, MOST_STEPS)] * fall_back
    tries = []
    with jax.enable_x64(True):
        for values, first, most in plans:
            search = Search(problem)
            tries.append(search.descend(search.start(values), first, most))
            if not tries[-1].failed:
                break
    return min(tries, key=lambda found: (found.failed, found.objective))
