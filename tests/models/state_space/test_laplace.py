"""A tiny, awkward stock, against the model written out again with dense matrices."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, norm

import yearclass as yc
from yearclass.models.state_space import StateSpaceSettings, state_space
from yearclass.models.state_space.laplace import laplace

YEARS, M, WEIGHTS = range(2001, 2007), np.array([0.5, 0.3, 0.2, 0.2]), np.array([0.1, 0.5, 1, 2])
rng = np.random.default_rng(1)
CATCH = rng.lognormal(np.log([20, 60, 40, 30]), 0.2, (5, 4))
CATCH[1, 0], CATCH[3, 2] = 0, np.nan
SURVEY, TOTAL = rng.lognormal(np.log([3, 2]), 0.2, (6, 2)), rng.lognormal(1, 0.2, 6)
HELD = {
    "catch factor 2003": 1.3,
    "q young": 0.01,
    "q rate": 0.03,
    "sd catch 0": 0.4,
    "sd catch 1-3": 0.2,
    "sd index young": 0.3,
    "sd index rate": 0.25,
    "sd recruitment": 0.5,
    "sd survival": 0.1,
    "sd F": 0.15,
    "correlation": 0.6,
}


def joint(x, plus_group, catch=CATCH, is_open=(1, 1, 1, 1, 1, 1)):
    """The -lnL of one or many sets of states."""
    x = x.reshape(-1, 6, 7)
    N, ln_F = np.exp(x[..., :4]), x[..., 4:]
    F = np.exp(ln_F[..., [0, 1, 2, 2]])
    Z = F * np.array(is_open)[:, None] + M
    left = N * np.exp(-Z)
    expected = np.stack([N[..., 0], left[..., 0], left[..., 1], left[..., 2]], axis=-1)
    expected[..., 3] += plus_group * left[..., 3]
    steps = 0.15**2 * 0.6 ** np.abs(np.subtract.outer(range(3), range(3)))
    C = (N * F / Z * (1 - np.exp(-Z)))[:, :5] / np.array([1, 1, 1.3, 1, 1])[:, None]
    spring = N * np.exp(-0.25 * Z)
    young = np.stack([spring[..., 1], spring[..., 2] + spring[..., 3]], axis=-1)
    rate = (N * np.exp(-Z / 2) * F / F.sum(-1, keepdims=True)) @ WEIGHTS
    terms = [
        norm.logpdf(x[:, 1:, :4], np.log(expected[:, :-1]), [0.5, 0.1, 0.1, 0.1]),
        multivariate_normal(cov=steps).logpdf(np.diff(ln_F, axis=1)),
        norm.logpdf(np.log(np.where(catch > 0, catch, np.nan)), np.log(C), [0.4, 0.2, 0.2, 0.2]),
        norm.logpdf(np.log(SURVEY), np.log(0.01 * young), 0.3),
        norm.logpdf(np.log(TOTAL), np.log(0.03 * rate), 0.25),
    ]
    return -sum(np.nansum(term.reshape(len(x), -1), axis=1) for term in terms)


@pytest.fixture(scope="module", params=[True, False], ids=["plus group", "none"])
def fit(request):
    stock = yc.Stock(
        pd.DataFrame(CATCH, YEARS[:-1]),
        natural_mortality=M,
        catch_weights=WEIGHTS,
        stock_weights=WEIGHTS / 2,
        maturity=[0, 0, 1, 1],
        plus_group=request.param,
        indices={
            "young": yc.Index(
                pd.DataFrame(SURVEY, YEARS, [1, 2]), timing=(0, 0.5), plus_group=True
            ),
            "rate": yc.Index(total=pd.Series(TOTAL, YEARS), timing=(0, 1), kind="fishery"),
        },
    )
    settings = StateSpaceSettings(catch_sd_groups="0, 1+", catch_factor_years=[2003], fixed=HELD)
    return state_space(stock, settings)


def states(fit):
    F = fit.fishing_mortality.to_numpy()[:, :3]
    last = fit._found.mode.x[-1:, 4:]  # F after the last catch is not reported
    return np.hstack([np.log(fit.numbers), np.vstack([np.log(F), last])]).ravel()


def test_the_objective_and_errors_are_those_of_the_dense_hessian(fit):
    x, plus, h = states(fit), fit.stock.plus_group, 1e-3 * np.eye(42)
    assert np.abs(joint(x + h, plus) - joint(x - h, plus)).max() / 2e-3 < 1e-3
    corners = [a * b * joint(x + a * h[:, None] + b * h, plus) for a in (1, -1) for b in (1, -1)]
    H = sum(corners).reshape(42, 42) / 4e-6
    dense = joint(x, plus)[0] + np.linalg.slogdet(H / (2 * np.pi))[1] / 2
    assert fit.converged and fit.objective == pytest.approx(dense, abs=1e-3)

    V = np.linalg.inv(H)
    np.testing.assert_allclose(fit.snapshot().log_covariance, V[35:39, 35:39], atol=1e-4)
    for table, state in (fit.recruitment_interval(), 0), (fit.f_interval(2, 3), 6):
        sd = np.sqrt(V.diagonal()[state::7][: len(table)])
        np.testing.assert_allclose(np.log(table.high / table.estimate), 1.96 * sd, rtol=1e-3)


def test_closed_years_are_those_of_the_dense_model(fit):
    """The surveys come within the year, so they show the F of the year after the catch too."""
    catch = CATCH.copy()
    catch[[1, 4]] = 0
    closed = fit.refit(fit.stock.replace(catch_numbers=pd.DataFrame(catch, YEARS[:-1])))
    x, h = closed._found.mode.x.ravel(), 1e-3 * np.eye(42)
    dense = partial(joint, plus_group=fit.stock.plus_group, catch=catch, is_open=(1, 0, 1, 1, 0, 0))
    assert np.abs(dense(x + h) - dense(x - h)).max() / 2e-3 < 1e-3
    corners = [a * b * dense(x + a * h[:, None] + b * h) for a in (1, -1) for b in (1, -1)]
    H = sum(corners).reshape(42, 42) / 4e-6
    expected = dense(x)[0] + np.linalg.slogdet(H / (2 * np.pi))[1] / 2
    assert closed.objective == pytest.approx(expected, abs=1e-3)


def test_the_gradient_is_the_slope_of_the_objective(fit):
    mode = fit._found.mode
    at = [
        [laplace(fit._problem, mode.theta + h * e, mode.x).objective for h in (1e-3, -1e-3)]
        for e in np.eye(len(HELD))
    ]
    np.testing.assert_allclose(mode.gradient, -np.diff(at)[:, 0] / 2e-3, atol=1e-3)


def test_one_step_residuals_split_the_whole_misfit_into_independent_parts(fit):
    """In a linear model their squares add up to those of all the errors at the best states."""
    sds = [(n, HELD[name]) for n, name in [(4, "sd catch 0"), (14, "sd catch 1-3")]]
    sds += [(12, 0.3), (6, 0.25), (5, 0.5), (15, 0.1), (5, 0.15), (10, 0.15 * 0.8)]
    constants = sum(n * np.log(sd * np.sqrt(2 * np.pi)) for n, sd in sds)
    squares = 2 * (joint(states(fit), fit.stock.plus_group)[0] - constants)
    z = fit.one_step_residuals.residual
    assert len(z) == 36 and z.isna().sum() == 7  # one for each state of the first year
    assert (z**2).sum() == pytest.approx(squares, rel=0.01)
