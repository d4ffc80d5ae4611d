from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from worlds import WEIGHTS, world

import store_rules
import yearclass as yc
from yearclass.analysis.closed_loop import closed_loop
from yearclass.models.vpa import batch

EXACT = {"survey_sd": 0, "catch_sd": 0}


def rule(ssb):
    return 0.5 * np.minimum(ssb / 40_000, 1)


@pytest.fixture(scope="module")
def cod():
    return yc.published.fit("cod2005/vpa/reference")


@pytest.fixture(scope="module")
def noisy():
    return yc.adapt(world(recruit_sd=0.4, survey_sd=0.3, catch_sd=0.1).stock)


@pytest.mark.parametrize(
    "options", [{}, {"first_age": 0}, {"first_age": 2, "spawning": 0.3}, {"plus_group": False}]
)
def test_with_exact_data_the_loop_is_a_projection(options):
    stock = world(recruit_sd=0.4, **options).stock
    fit = yc.adapt(stock, yc.AdaptSettings(estimated_ages=stock.ages[: 7 - stock.plus_group]))
    same = {"f": rule, "recruitment": "beverton_holt", "runs": 4, "seed": 3}
    loop, plain = closed_loop(fit, 6, assessment=fit, **EXACT, **same), yc.project(fit, 6, **same)
    for name in ("ssb", "catch", "f"):
        assert np.allclose(getattr(loop, name), getattr(plain, name), rtol=1e-5)
        assert getattr(loop.perfect, name).equals(getattr(plain, name))
    assert np.allclose(loop.estimate.iloc[:, 1:], plain.ssb.iloc[:, :-1], rtol=1e-5)
    assert plain.f.std().iloc[-1] > 0.001  # the rule was at work


def test_one_run_of_the_batch_is_a_plain_loop_of_adapt(noisy):
    loop, run = closed_loop(noisy, 5, f=rule, assessment=noisy, runs=3, seed=1), 2
    errors, now, stock = loop._observer, noisy.snapshot(), noisy.stock
    ((name, survey),) = stock.indices.items()
    C, I, N = stock.catch_numbers.copy(), survey.at_age.iloc[:, :6].copy(), now.numbers.copy()
    q = np.exp(np.log(I / noisy.numbers).mean()).to_numpy()[:6]

    def caught(N, F):
        return N * np.exp(-0.1) * (1 - np.exp(-F))

    for t, year in enumerate(loop.ssb.columns):
        N[0] = loop._start.luck[run, t]
        simulated = q * N[:6] * np.exp(errors.survey_errors[t, :, run])
        if t:
            I.loc[year] = simulated
        elif now.unseen:  # each run has its own recruits, which the real survey did not count
            I.loc[year, 1] = simulated[0]
        data = yc.Stock(
            C,
            natural_mortality=0.2,
            stock_weights=WEIGHTS,
            maturity=stock.maturity.iloc[0],
            indices={name: yc.Index(I)},
        )
        fit = yc.adapt(data, noisy.settings)
        seen = fit.numbers.iloc[-1].fillna(np.exp(np.log(fit.recruitment).mean())).to_numpy()
        s = fit.fishing_mortality.tail(10).mean().to_numpy()
        quota = caught(seen, rule(fit.ssb.iloc[-1]) * s / s.max()) @ WEIGHTS
        s = now.schedule.selectivity
        F = brentq(lambda F: caught(N, F * s) @ WEIGHTS - quota, 0, 5)  # noqa: B023
        found = [table.loc[run, year] for table in (loop.estimate, loop.quota, loop.catch, loop.f)]
        assert found == pytest.approx([fit.ssb.iloc[-1], quota, quota, F], rel=1e-5)
        C.loc[year] = caught(N, F * s) * errors.catch_errors[t, :, run]
        left = N * np.exp(-0.2 - F * s)
        N = np.r_[np.nan, left[:-2], left[-2:].sum()]


def test_a_failed_assessment_is_counted_and_leaves_the_quota(noisy, monkeypatch):
    good = closed_loop(noisy, 5, f=rule, runs=3, seed=1)
    solve, calls = batch.solve, iter(range(5))

    def stalls_once(*arguments):
        best = solve(*arguments)
        best.converged[1] &= next(calls) != 2
        return best

    monkeypatch.setattr(batch, "solve", stalls_once)
    loop = good.under(rule)
    assert (good.failed, loop.failed) == (0, 1) and "1 of 15 assessments failed" in repr(loop)
    assert np.isnan(loop.estimate.iloc[1, 2]) and loop.quota.iloc[1, 2] == loop.quota.iloc[1, 1]
    assert loop.quota.iloc[1, 3] != loop.quota.iloc[1, 2]
    assert np.allclose(loop.ssb.loc[[0, 2]], good.ssb.loc[[0, 2]])


def test_useless_surveys_make_assessments_fail_without_stopping_the_loop(noisy):
    loop = closed_loop(noisy, 4, f=rule, survey_sd=30, runs=6, seed=1)
    assert loop.failed and loop.ssb.notna().all(axis=None)


def test_a_closed_fishery_can_still_be_assessed(noisy):
    years = noisy.stock.years[-1] + 1 + np.arange(4)
    loop = closed_loop(noisy, 4, f=dict(zip(years, [0, 0, 0.3, 0.3], strict=True)), runs=5, seed=1)
    assert not loop.failed and loop.f.iloc[:, 1].max() < 0.003 < loop.f.iloc[:, 3].min()


def test_a_quota_that_the_stock_cannot_supply_is_counted(noisy):
    loop = closed_loop(noisy, 3, f=0.3, runs=2, seed=1).under(catch=1e6)
    assert loop.short == 2 and (loop.catch < loop.quota).all(axis=None)


def test_each_series_keeps_its_own_scatter_and_an_ended_one_stays_ended(cod):
    observer = closed_loop(cod, 3, f=0.3, assessment=cod, runs=150, seed=1)._observer
    last = observer.assessments[-1]
    real = cod.residuals.groupby(["index", "age"], sort=False).residual.std()
    assert np.allclose(observer.survey_errors.std(axis=(0, 2)), real, rtol=0.12)
    new = {(last.data.keys[i][0], y) for i, y in np.c_[last.data.series, last.data.year][last.new]}
    assert new == {(name, y) for name in cod.indices_used if name != "lpue" for y in (2006, 2007)}


@pytest.mark.parametrize("unit", ["weight", "spawning_biomass"])
def test_totals_and_surveys_within_the_year_are_continued_exactly(unit):
    stock, numbers, ssb, _ = world(np.full(20, 0.4), recruit_sd=0.4)
    truth = yc.adapt(stock, yc.AdaptSettings(estimated_ages=range(1, 7)))
    autumn = numbers.iloc[:-1] * np.exp(-0.7 * (truth.fishing_mortality + 0.2))
    total = ssb if unit == "spawning_biomass" else autumn @ WEIGHTS
    index = yc.Index(autumn, total, timing=(0.7, 0.7), total_unit=unit, plus_group=True)
    settings = yc.AdaptSettings(indices={"autumn": [1, 2, 3, 7, "total"]})
    assessment = yc.adapt(stock.replace(indices={"autumn": index}), settings)
    loop = closed_loop(truth, 5, f=rule, assessment=assessment, runs=2, seed=1, **EXACT)
    assert np.allclose(loop.estimate.iloc[:, 1:], loop.ssb.iloc[:, :-1], rtol=1e-5)


def test_a_dome_hides_fish_from_the_assessment(cod):
    domed = yc.published.fit("cod2005/vpa/alt_alpha_estimated")
    flat, hidden = (
        closed_loop(truth, 8, f=0.3, assessment=cod, runs=2, seed=1, **EXACT)
        for truth in (cod, domed)
    )
    assert np.allclose(flat.estimate[2012], flat.ssb[2011], rtol=0.06)
    assert (hidden.estimate[2012] < 0.75 * hidden.ssb[2011]).all()


def test_another_model_serves_as_the_truth(noisy):
    truth = yc.xsa(noisy.stock)
    loop = closed_loop(truth, 3, f=0.3, runs=1, seed=1)
    advised = yc.project(noisy, 1, f=0.3, seed=1).catch.median().iloc[0]
    assert loop.quota.iloc[0, 0] == pytest.approx(advised, rel=0.01)
    taken = yc.project(truth, 3, catch=loop.quota.iloc[0], runs=1, seed=1)
    assert np.allclose(loop.ssb, taken.ssb) and np.allclose(loop.f, taken.f)


def test_runs_give_the_same_answer_in_several_batches(noisy, monkeypatch):
    whole = closed_loop(noisy, 3, f=rule, runs=5, seed=1)
    monkeypatch.setattr(batch, "VALUES_AT_ONCE", 3000)
    pd.testing.assert_frame_equal(whole.under(rule).quota, whole.quota)


def test_bad_input_is_named(cod, noisy):
    ended = {name: index.between(0, 2010) for name, index in noisy.stock.indices.items()}
    for error, message, truth, options in [
        (TypeError, "truth: expected a fit", cod.stock, {}),
        (TypeError, "made by adapt", cod, {"assessment": yc.vpa(cod.stock, 0.4)}),
        (ValueError, "reweighted", cod, {"assessment": cod.refit(reweight="variance")}),
        (ValueError, "no best fit", cod, {"assessment": replace(cod, converged=False)}),
        (ValueError, "catch_sd", cod, {"catch_sd": -1}),
        (ValueError, "negative or missing F", noisy, {"f": lambda ssb: -ssb}),
        (yc.DataError, "truth: has no year 2005", cod, {"assessment": noisy}),
        (yc.DataError, "last year", cod, {"assessment": cod.refit(cod.stock.until(2000))}),
        (
            yc.DataError,
            "no survey to continue",
            noisy,
            {"assessment": replace(noisy, stock=noisy.stock.replace(indices=ended))},
        ),
    ]:
        with pytest.raises(error, match=message):
            closed_loop(truth, 3, **{"f": 0.3, "runs": 2} | options)


def test_the_stored_trials_are_complete_and_not_stale():
    stored = pd.read_csv(store_rules.STORED)
    assert len(stored) == 4 * len(store_rules.TARGETS) * len(store_rules.TRIGGERS)
    row = stored.iloc[-2].to_dict()
    found = store_rules.trial(*list(row.values())[:4])
    scores = [[each[name] for name in stored.columns[4:]] for each in (found, row)]
    assert np.allclose(*scores, rtol=1e-3), "Run: python tools/store_rules.py"
