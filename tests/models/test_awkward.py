"""Every model on every awkward stock. No outcome may be wrong in silence.

An outcome is near the truth, or has a doubt that names the cause, or is a refusal that names it.
"""

import re
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest
from awkward import CASES, LAST, RATES
from worlds import MODELS, SELECTIVITY, WEIGHTS

import yearclass as yc
from yearclass.report import advice, review

NEAR = np.log(1.25)  # the data have errors of 5% to 10%
MATURITY = np.array([0, 0.3, 0.8, 1, 1, 1, 1])

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.ConvergenceWarning")


@contextmanager
def or_refused(case):
    """A DataError is a right outcome, if it names the cause."""
    try:
        yield
    except yc.DataError as error:
        assert re.search(case.cause, str(error)), f"The refusal does not name the cause: {error}"


def assert_near(found, truth, doubts, case, what):
    with np.errstate(divide="ignore"):
        errors = np.abs(np.log(np.asarray(found / truth, dtype=float)))
    if not np.all(errors < NEAR):
        said = " ".join(doubts)
        assert re.search(case.cause, said), f"{what} is out by {errors.max():.2f}. Doubts: {said}"


def check_fit(fit, truth, case):
    years = fit.stock.years
    if not fit.converged:
        assert re.search(case.cause, " ".join(fit.doubts)), fit.doubts
        return
    mature = fit.numbers.loc[years] @ (WEIGHTS * MATURITY)
    assert_near(mature, truth.ssb[years], fit.doubts, case, "The mature stock")
    assert (fit.fishing_mortality.loc[years.intersection(case.closed)] == 0).all(axis=None)
    with or_refused(case):
        assert_near(fit.ssb, truth.ssb[years], fit.doubts, case, "Spawning biomass")


def check_forecast(fit, truth, case):
    ahead = yc.forecast(fit, runs=20, seed=1)
    start = ahead.inputs.numbers @ (WEIGHTS * MATURITY)
    assert_near(
        start, truth.numbers.iloc[-1] @ (WEIGHTS * MATURITY), ahead.notes, case, "The start"
    )
    first, last = np.subtract(ahead.basis.fbar_ages, fit.stock.ages[0])
    true_f = 0 if LAST in case.closed else RATES[-1] * SELECTIVITY[first : last + 1].mean()
    assert_near(ahead.status_quo + 0.05, true_f + 0.05, ahead.notes, case, "The last Fbar")
    assert np.isfinite(ahead.options.loc["F40%"]).all() and ahead.options.catch["F40%"] > 0


def quick_report(model, stock, fit, monkeypatch):
    """The report, handed any fit that has been made, and with its simulations cut short."""
    name, run = review.MODELS[model]
    made = name, lambda data: fit if fit and data is stock else run(data)
    monkeypatch.setitem(review.MODELS, model, made)
    monkeypatch.setattr(advice, "REPLICATES", 5)
    monkeypatch.setattr(advice, "LONG_RUNS", 2)
    few = partial(yc.long_term, rates=np.linspace(0, 1, 6), vary_biology=False)
    monkeypatch.setattr(advice, "long_term", few)
    return yc.assess(stock, models=[model], peels=0, quiet=True)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("model", MODELS)
def test_no_outcome_is_wrong_in_silence(model, name, monkeypatch):
    case, fit = CASES[name], None
    truth = case.make()
    with or_refused(case):
        fit = getattr(yc, model)(truth.stock)

    look = quick_report(model, truth.stock, fit, monkeypatch)
    said = " ".join([*look.findings, *sum(look.doubts.values(), ())])
    assert not re.search(r"(?i)\b(nan|inf)\b|Error:", f"{look} {said}")
    assert look.advice or re.search(case.cause, said), said
    if fit is None:
        return

    assert repr(fit) and fit._repr_html_()
    check_fit(fit, truth, case)
    for kind in "summary", "residuals":
        with or_refused(case):
            assert fit.plot(kind).axes
    if not fit.converged:
        return
    with or_refused(case):
        check_forecast(fit, truth, case)

    peels, without = yc.retrospective(fit, 1), yc.leave_one_out(fit)
    for failure in [*peels.failures.values(), *without.failures.values()]:
        assert re.search(case.cause, failure), failure
    for refit in [*peels.fits[1:], *without.values()]:
        if refit.converged:  # otherwise its doubts say that it did not, as the contract tests
            check_fit(refit, truth, case)
