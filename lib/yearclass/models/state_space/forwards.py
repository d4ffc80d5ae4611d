"""Two runs through the years: one that predicts each observation, and one that invents them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...stock import Stock
from .equations import independent_steps, predictions, split
from .inputs import Problem, closed_years
from .laplace import Mode

VAGUE, UNPREDICTABLE = 1e7, 1e3  # variances, of the first year's states and of a log observation


def _step_root(problem: Problem, p: np.ndarray) -> np.ndarray:
    """The matrix that turns a row of independent unit normals into a year's process errors."""
    unit = np.eye(sum(problem.model.f_group.shape))
    return np.linalg.inv(independent_steps(unit, p, problem.model, problem.data.at(0))[0])


def predicted(problem: Problem, mode: Mode) -> tuple[np.ndarray, np.ndarray]:
    """The log of each series in each year at the fitted states, and its SD."""
    ln_q, ln_sd, _, _ = split(problem.by_year(mode.theta).T, len(problem.series))
    years = [predictions(x, problem.model, problem.data.at(y))[0] for y, x in enumerate(mode.x)]
    return np.array(years) + ln_q.T, np.exp(ln_sd.T)


def one_step_ahead(problem: Problem, mode: Mode) -> np.ndarray:
    """Each observation's surprise in SDs, given those before it: years by series.

    This is a Kalman filter, on the model made linear about the fitted states. It follows the mean
    d and the covariance P of the states' distance from them.
    """
    from .derivatives import linearised

    data, x = problem.data, mode.x
    (fitted, sd), (sees, moves) = predicted(problem, mode), linearised(problem, x)
    root = _step_root(problem, problem.by_year(mode.theta)[0])
    d, P = np.zeros(x.shape[1]), VAGUE * np.eye(x.shape[1])
    found = np.full(fitted.shape, np.nan)
    for y in range(len(x)):
        for j in np.flatnonzero(data.used[y]):
            h = sees[y, j]
            surprise, variance = (
                data.observed[y, j] - fitted[y, j] - h @ d,
                h @ P @ h + sd[y, j] ** 2,
            )
            gain = P @ h / variance
            d, P = d + gain * surprise, P - variance * np.outer(gain, gain)
            if variance < UNPREDICTABLE:
                found[y, j] = surprise / np.sqrt(variance)
        if data.has_next[y]:
            d = predictions(x[y], problem.model, data.at(y))[1] - x[y + 1] + moves[y] @ d
            P = moves[y] @ P @ moves[y].T + root.T @ root
    return found


def simulate(
    stock: Stock, problem: Problem, mode: Mode, rng: np.random.Generator
) -> tuple[Stock, Mode]:
    """New data in the cells that were observed, and new true states, from the same first year.

    The fishery is closed in the same years.
    """
    root, x = _step_root(problem, problem.by_year(mode.theta)[0]), mode.x.copy()
    for y in range(len(x) - 1):
        expected = predictions(x[y], problem.model, problem.data.at(y))[1]
        x[y + 1] = expected + rng.standard_normal(len(root)) @ root
    truth = mode._replace(x=x)
    values = np.where(problem.data.used, np.exp(rng.normal(*predicted(problem, truth))), np.nan)

    tables: dict[str | None, pd.DataFrame] = {}
    for series, column in zip(problem.series, values.T, strict=True):
        if series.age is not None:
            tables.setdefault(series.name, pd.DataFrame(index=problem.years))[series.age] = column
    catch, indices = tables.pop(None).loc[stock.years], {}
    catch.loc[closed_years(stock)] = 0.0
    for name, table in tables.items():
        total = table.get("total")
        at_age = table if total is None else None
        indices[name] = replace(stock.indices[str(name)], at_age=at_age, total=total)
    name = f"{stock.name}, simulated"
    return stock.replace(catch_numbers=catch, total_catch=None, indices=indices, name=name), truth
