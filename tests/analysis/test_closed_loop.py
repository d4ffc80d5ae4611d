from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from worlds import SELECTIVITY, WEIGHTS, world

import store_rules
import yearclass as yc
from yearclass.analysis.closed_loop import closed_loop
from yearclass.models.vpa import batch

EXACT = {"survey_sd": 0, "catch_sd": 0}
LAST = 2018  # the last year of catch in a `world`
EVERY_AGE = yc.AdaptSettings(estimated_ages=range(1, 7))


def rule(ssb):
    return 0.5 * np.minimum(ssb / 40_000, 1)


@pytest.fixture(scope="module")
def cod():
    return yc.published.fit("cod2005/vpa/reference")


@pytest.fixture(scope="module")
def noisy():
    return yc.adapt(world(recruit_sd=0.4, survey_sd=0.3, catch_sd=0.1).stock)


@pytest.fixture(scope="module")
def exact():
    """A fit that equals the truth, down to the recruits of the year after the last catch."""
    return yc.adapt(world(recruit_sd=0.4).stock, EVERY_AGE)


def caught(N, F):
    """Pope's catch in numbers, with an M of 0.2."""
    return N * np.exp(-0.1) * (1 - np.exp(-F))


def f_that_takes(quota, N, selectivity):
    return brentq(lambda F: caught(N, F * selectivity) @ WEIGHTS - quota, 0, 5)


def a_year_older(N, F, recruits):
    left = N * np.exp(-0.2 - F)
    return np.r_[recruits, left[:-2], left[-2:].sum()]


def assert_estimates_are_true(loop):
    assert np.allclose(loop.estimate.iloc[:, 1:], loop.ssb.iloc[:, :-1], rtol=1e-5)


def fail_once(monkeypatch, run, t):
    """Make one run's assessment fail, `t` years into the next loop."""
    solve, calls = batch.solve, count()

    def stalls_once(*arguments):
        best = solve(*arguments)
        best.converged[run] &= next(calls) != t
        return best

    monkeypatch.setattr(batch, "solve", stalls_once)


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
    fail_once(monkeypatch, run=1, t=2)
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


# The intermediate year.


def test_an_intermediate_year_is_a_plain_loop_of_adapt_and_forecast(noisy):
    loop = closed_loop(noisy, 5, f=rule, assessment=noisy, runs=3, seed=1, intermediate_year=True)
    run = 2
    errors = loop._observer
    C = noisy.stock.catch_numbers.copy()
    I = noisy.stock.indices["survey"].at_age.iloc[:, :6].copy()
    q = np.exp(np.log(I / noisy.numbers).mean()).to_numpy()[:6]
    N = noisy.numbers.iloc[-1].to_numpy().copy()
    true_pattern = noisy.fishing_mortality.tail(10).mean().to_numpy()
    true_pattern = true_pattern / true_pattern.max()
    quota = C.loc[LAST] @ WEIGHTS

    for t, year in enumerate(loop.ssb.columns):
        N[0] = loop._start.luck[run, t]
        surveyed = q * N[:6] * np.exp(errors.survey_errors[t, :, run])
        if t == 0:
            I.loc[year, 1] = surveyed[0]
        else:
            I.loc[year] = surveyed
        data = yc.Stock(
            C,
            natural_mortality=0.2,
            catch_weights=WEIGHTS,
            stock_weights=WEIGHTS,
            maturity=noisy.stock.maturity.iloc[0],
            indices={"survey": yc.Index(I)},
        )
        fit = yc.adapt(data, noisy.settings)
        F = f_that_takes(quota, N, true_pattern)
        found = [table.loc[run, year] for table in (loop.estimate, loop.quota, loop.catch, loop.f)]
        assert found == pytest.approx([fit.ssb.iloc[-1], quota, quota, F], rel=1e-5)

        # Next year's quota, first by arithmetic and then by the forecast.
        recruits = np.exp(np.log(fit.recruitment).mean())
        seen = fit.numbers.iloc[-1].fillna(recruits).to_numpy()
        pattern = fit.fishing_mortality.tail(10).mean()
        pattern /= pattern.max()
        s = pattern.to_numpy()
        expected = a_year_older(seen, f_that_takes(quota, seen, s) * s, recruits)
        intended = rule(fit.ssb.iloc[-1])
        ahead = yc.forecast(
            fit, (4, 5), mean_years=10, recruit_years=(1995, year - 1), intermediate_catch=quota
        )
        advice = ahead.option(fbar=intended * pattern.loc[4:5].mean())
        quota = caught(expected, intended * s) @ WEIGHTS
        assert advice["catch"] == pytest.approx(quota, rel=1e-6)

        C.loc[year] = caught(N, F * true_pattern) * errors.catch_errors[t, :, run]
        N = a_year_older(N, F * true_pattern, np.nan)


def test_the_cods_first_advice_is_the_forecasts(cod):
    stock = cod.stock.replace(older_catch_weights=None, older_stock_weights=None)
    fit = cod.refit(stock)
    loop = closed_loop(fit, 2, f=0.3, assessment=fit, intermediate_catch=5000, runs=2, seed=1)
    ahead = yc.forecast(
        fit, (4, 5), mean_years="paper", recruit_years=(1982, 2004), intermediate_catch=5000
    )
    advice = ahead.option(fbar=fit.snapshot().schedule.fbar(0.3, (4, 5)))
    assert np.allclose(loop.quota, [5000, advice["catch"]])


@pytest.mark.parametrize("fishing", ["pope", "baranov"])
def test_exact_data_and_constant_recruits_give_the_intended_f_a_year_ahead(fishing):
    stock = world(fishing=fishing, recruits=lambda _: 5000).stock
    fit = yc.adapt(stock, yc.AdaptSettings(equation=fishing))
    loop = closed_loop(fit, 6, f=0.3, assessment=fit, intermediate_catch=9000, runs=2, **EXACT)
    assert np.allclose(loop.catch[LAST + 1], 9000)
    assert np.allclose(loop.f.iloc[:, 1:], 0.3, rtol=1e-5)
    assert np.allclose(loop.perfect.catch, loop.catch, rtol=1e-5)

    ruled = loop.under(lambda ssb: ssb / 100_000)  # it is given the biomass of two years before
    assert np.allclose(ruled.f.iloc[:, 2:], ruled.ssb.iloc[:, :-2] / 100_000, rtol=1e-5)


def test_a_year_ahead_only_the_recruits_that_no_survey_has_met_spoil_the_quota(exact):
    options = {"assessment": exact, "intermediate_year": True, "runs": 5, "seed": 1, **EXACT}
    loop = closed_loop(exact, 6, f=0.3, **options)
    assert_estimates_are_true(loop)
    assert not np.allclose(loop.f.iloc[:, 1:], 0.3, rtol=1e-3)

    # With recruits that weigh next to nothing in the catch, no error is left.
    light = exact.refit(exact.stock.replace(catch_weights=np.r_[1e-9, WEIGHTS[1:]]))
    loop = closed_loop(light, 6, f=0.3, **options | {"assessment": light})
    assert np.allclose(loop.f.iloc[:, 1:], 0.3, rtol=1e-5)


def test_a_years_survey_cannot_change_that_years_quota(noisy):
    options = {"f": rule, "intermediate_year": True, "runs": 3, "seed": 1}
    loop = closed_loop(noisy, 5, **options)
    loop._observer.survey_errors[2] += 0.5
    changed = loop.under(rule)
    assert changed.quota.iloc[:, :3].equals(loop.quota.iloc[:, :3])
    assert (changed.quota.iloc[:, 3] > 1.1 * loop.quota.iloc[:, 3]).all()


def test_a_loop_of_one_year_takes_only_the_intermediate_catch(noisy):
    loop = closed_loop(noisy, 1, f=0.3, intermediate_catch=4000, runs=2, seed=1)
    assert np.allclose(loop.catch, 4000) and np.allclose(loop.perfect.catch, 4000)


def test_a_closed_intermediate_year_can_still_be_assessed(noisy):
    loop = closed_loop(noisy, 4, f=0.3, intermediate_year=True, runs=3, seed=1)
    closed = loop.under(0.3, catch={LAST + 1: 0})
    assert not closed.failed
    assert closed.f[LAST + 1].between(0.0003, 0.003).all()
    same = closed_loop(noisy, 4, f=0.3, intermediate_catch=0, runs=3, seed=1)
    assert same.quota.equals(closed.quota)


# The limit on change.


@pytest.mark.parametrize("ahead", [False, True])
def test_the_limit_on_change_binds_both_ways(ahead):
    made = world(np.full(24, 0.15), recruits=lambda _: 5000)  # it can supply every quota
    fit = yc.adapt(made.stock)
    rates = dict(zip(range(LAST + 1, LAST + 7), [0.01] * 3 + [3.0] * 3, strict=True))
    options = {"max_change": 0.1, "intermediate_year": ahead, "runs": 2, "seed": 1, **EXACT}
    loop = closed_loop(fit, 6, f=rates, assessment=fit, **options)
    steps = [1 if ahead else 0.9, 0.9, 0.9, 1.1, 1.1, 1.1]
    wanted = made.catch[LAST] * np.cumprod(steps)
    for table in loop.quota, loop.catch, loop.perfect.catch:
        assert np.allclose(table, wanted)


def test_a_limit_that_is_never_reached_changes_nothing(noisy):
    free = closed_loop(noisy, 4, f=0.4, runs=3, seed=1)
    limited = closed_loop(noisy, 4, f=0.4, runs=3, seed=1, max_change=1)
    assert limited.quota.equals(free.quota)
    assert np.allclose(limited.perfect.catch, free.perfect.catch)


def test_a_limit_of_zero_holds_the_first_catch(noisy):
    loop = closed_loop(noisy, 4, f=rule, intermediate_catch=3000, max_change=0, runs=2, seed=1)
    assert np.allclose(loop.catch, 3000) and np.allclose(loop.perfect.catch, 3000)


def test_a_given_catch_overrides_the_limit_and_the_next_quota_starts_from_it(noisy):
    loop = closed_loop(noisy, 3, f=1.0, max_change=0.1, runs=2, seed=1)
    cut = loop.under(1.0, catch={LAST + 2: 500})
    for table in cut.quota, cut.perfect.catch:
        assert np.allclose(table.iloc[:, 1:], [500, 550])


def test_under_keeps_the_procedure(noisy):
    options = {"intermediate_catch": 7000, "max_change": 0.15, "runs": 3, "seed": 1}
    replayed = closed_loop(noisy, 4, f=0.1, **options).under(rule)
    direct = closed_loop(noisy, 4, f=rule, **options)
    for name in "ssb", "quota", "estimate":
        assert getattr(replayed, name).equals(getattr(direct, name))
    assert replayed.perfect.catch.equals(direct.perfect.catch)
    assert "set a year ahead" in repr(replayed) and "15% a year" in repr(replayed)


# Failed assessments.


@pytest.mark.parametrize("max_change", [None, 0.5])
def test_a_failed_assessment_a_year_ahead_repeats_the_quota_in_the_year_after(
    noisy, monkeypatch, max_change
):
    options = {"intermediate_year": True, "max_change": max_change, "runs": 3, "seed": 1}
    good = closed_loop(noisy, 5, f=rule, **options)
    fail_once(monkeypatch, run=1, t=2)
    loop = good.under(rule)
    quota = loop.quota.loc[1].to_numpy()
    assert loop.failed == 1 and np.isnan(loop.estimate.iloc[1, 2])
    assert np.allclose(quota[:3], good.quota.iloc[1, :3])
    assert quota[2] == quota[3] != quota[4]
    assert np.allclose(loop.ssb.loc[[0, 2]], good.ssb.loc[[0, 2]])


def test_a_failure_in_a_closed_year_does_not_spoil_later_assessments(noisy, monkeypatch):
    good = closed_loop(noisy, 5, f=0.3, runs=3, seed=1)
    fail_once(monkeypatch, run=1, t=1)
    loop = good.under(0.3, catch={LAST + 2: 0})
    assert loop.failed == 1
    assert 0 < loop.f.loc[1, LAST + 2] < 0.003


def test_a_first_failure_falls_back_on_the_latest_known_catch(noisy, monkeypatch):
    weights = noisy.stock.catch_weights.copy()
    weights.loc[LAST, 3] = np.nan
    fit = noisy.refit(noisy.stock.replace(catch_weights=weights))
    good = closed_loop(fit, 3, f=0.3, assessment=fit, runs=2, seed=1)
    fail_once(monkeypatch, run=1, t=0)
    loop = good.under(0.3)
    assert loop.quota.iloc[1, 0] == pytest.approx(fit.stock.catch_numbers.loc[LAST - 1] @ WEIGHTS)
    assert loop.failed == 1 and loop.ssb.notna().all(axis=None)


# Which surveys go on, and what they count.

SPACINGS = {
    "yearly": (range(2000, 2020), range(2020, 2028)),
    "every second year": (range(2001, 2020, 2), [2021, 2023, 2025, 2027]),
    "every second year, to the last catch": (range(2000, 2019, 2), [2020, 2022, 2024, 2026]),
    "every third year": (range(1996, 2018, 3), [2020, 2023, 2026]),
    "two years in three": (
        [2010, 2011, 2013, 2014, 2016, 2017, 2019],
        [2020, 2022, 2023, 2025, 2026],
    ),
    "yearly, but for one year": ([*range(2000, 2017), 2018, 2019], range(2020, 2028)),
    # The real assessment lacked the survey due in 2019, so the last one lacks that of 2027.
    "once yearly, now every second": ([*range(2000, 2012), 2013, 2015, 2017], range(2019, 2026, 2)),
    "irregular": ([2002, 2005, 2008, 2009, 2012, 2014, 2017], [2020, 2022, 2025, 2026]),
    "yearly, ended": (range(2000, 2018), []),
    "every third year, ended": (range(1997, 2016, 3), []),
}


def only_in(table, years, padding):
    """The rows of these years. The others are dropped, or filled with `padding`."""
    if padding is None:
        return table.loc[list(years)]
    return table.loc[list(years)].reindex(table.index, fill_value=padding)


def simulated_years(loop, name):
    last = loop._observer.assessments[-1]
    names = np.array([key[0] for key in last.data.keys])[last.data.series]
    return sorted(set(last.data.year[last.new & (names == name)]))


def with_second_survey(exact, index, series):
    stock = exact.stock.replace(indices={**exact.stock.indices, "second": index})
    return exact.refit(stock, indices={"survey": range(1, 7), "second": series})


@pytest.mark.parametrize("padding", [None, 0.0, np.nan])
@pytest.mark.parametrize("spacing", SPACINGS)
def test_a_survey_keeps_its_spacing(exact, spacing, padding):
    real, coming = SPACINGS[spacing]
    at_age = only_in(exact.numbers, real, padding)
    total = only_in(exact.numbers @ WEIGHTS, real, padding)
    index = yc.Index(at_age, total, total_unit="weight", plus_group=True)
    fit = with_second_survey(exact, index, [2, 3, "total"])
    loop = closed_loop(exact, 9, f=0.3, assessment=fit, runs=1, seed=1, **EXACT)
    assert simulated_years(loop, "second") == list(coming)
    assert_estimates_are_true(loop)
    is_occasional = len(coming) > 0 and max(np.diff(coming)) > 1
    assert any("second is not measured every year" in note for note in loop.notes) == is_occasional


@pytest.mark.parametrize("padding", [None, 0.0, np.nan])
def test_an_occasional_total_keeps_its_own_weights(exact, padding):
    real = range(1996, 2018, 3)
    weights = exact.numbers * 0 + 2 * WEIGHTS
    total = (exact.numbers * weights).sum(axis=1)
    index = yc.Index(
        total=only_in(total, real, padding),
        weights=only_in(weights, real, padding),
        total_unit="weight",
    )
    fit = with_second_survey(exact, index, "total")
    loop = closed_loop(exact, 6, f=0.3, assessment=fit, runs=1, seed=1, **EXACT)
    assert simulated_years(loop, "second") == [2020, 2023]
    assert_estimates_are_true(loop)


def test_a_short_loop_also_says_that_a_survey_is_occasional(exact):
    index = yc.Index(exact.numbers.loc[1996:2017:3])
    fit = with_second_survey(exact, index, [2, 3])
    loop = closed_loop(exact, 3, f=0.3, assessment=fit, runs=1, seed=1)
    assert any("second is not measured every year" in note for note in loop.notes)


@pytest.mark.parametrize(
    ("timing", "last_real", "step", "known"),
    [
        ((0, 0), 2019, 1, [2020, 2021, 2022, 2023]),
        ((0, 0), 2018, 1, [2019, 2020, 2021, 2022]),  # the real assessment did not wait for it
        ((0.7, 0.7), 2018, 1, [2019, 2020, 2021, 2022]),
        ((0.2, 0.9), 2017, 2, [2019, 2021]),
        ((0.3, 0.3), 2019, 1, [2020, 2021, 2022]),
    ],
)
def test_which_surveys_the_assessment_of_2023_has(exact, timing, last_real, step, known):
    start, end = timing
    Z = exact.fishing_mortality.reindex(exact.numbers.index).ffill() + 0.2
    alive = exact.numbers * np.exp(-start * Z)
    if end > start:
        alive *= (1 - np.exp(-(end - start) * Z)) / ((end - start) * Z)
    index = yc.Index(alive.loc[last_real::-step].sort_index(), timing=timing)
    fit = with_second_survey(exact, index, [2, 3, 4])
    loop = closed_loop(exact, 5, f=0.8, assessment=fit, runs=2, seed=1, **EXACT)
    assert simulated_years(loop, "second") == known
    assert_estimates_are_true(loop)  # so a real value of spring 2019 has met that run's fishing


@pytest.mark.parametrize("recruits", ["unknown", "geometric_mean"])
@pytest.mark.parametrize("assessed_from", [1, 2])
@pytest.mark.parametrize("series", [range(1, 7), [2, 3, 4, 5, 6, "total"]])
def test_a_real_count_of_recruits_gives_way_to_those_that_a_run_draws(
    exact, recruits, assessed_from, series
):
    truth = exact.refit(estimated_ages=range(2, 7), recruits=recruits)
    index = yc.Index(exact.numbers, exact.numbers.sum(axis=1), total_unit="numbers")
    stock = exact.stock.replace(indices={"survey": index})
    settings = yc.AdaptSettings(indices={"survey": series}, estimated_ages=range(assessed_from, 7))
    fit = yc.adapt(stock, settings)
    loop = closed_loop(truth, 5, f=0.3, assessment=fit, catch_sd=0, runs=4, seed=1)
    assert np.std(loop._start.luck[:, 0]) > 0
    assert_estimates_are_true(loop)  # with no survey_sd given, since the real data have no scatter


def test_a_survey_within_the_year_is_scaled_by_the_m_of_its_own_years():
    # Fish that live by an M of 0.2, and then of 0.5 in the last year of catch and after.
    made = world(np.full(24, 0.4), recruit_sd=0.4)
    F = 0.4 * SELECTIVITY
    M = made.stock.natural_mortality.loc[:LAST].copy()
    M.loc[LAST] = 0.5
    N = made.numbers.loc[:LAST]
    catch = N * np.exp(-M / 2) * (1 - np.exp(-F))
    autumn = yc.Index(N * np.exp(-0.8 * (F + M)), timing=(0.8, 0.8), plus_group=True)
    stock = made.stock.replace(catch_numbers=catch, natural_mortality=M, indices={"autumn": autumn})
    fit = yc.adapt(stock)
    assert np.allclose(fit.ssb, made.ssb, rtol=1e-5)
    assert_estimates_are_true(closed_loop(fit, 4, f=0.3, catch_sd=0, runs=2, seed=1))


# Rows that the stock supplies for coming years.


def with_coming_rows(fit, name, rows):
    table = getattr(fit.stock, name).loc[:LAST].reindex(range(1995, max(rows) + 1))
    for year, row in rows.items():
        table.loc[year] = row
    return fit.refit(fit.stock.replace(**{name: table}))


@pytest.mark.parametrize("ahead", [False, True])
@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("natural_mortality", {2019: 0.5}),
        ("natural_mortality", {2019: 0.3, 2021: 0.6}),
        ("natural_mortality", {2019: 0.0}),  # a row of zeros is padding
        ("natural_mortality", {2019: [0.6, 0.4, *[np.nan] * 5]}),
        ("maturity", {2019: 1.0, 2020: 0.5}),
        ("maturity", {2019: 0.0}),
        ("catch_weights", {2019: 2 * WEIGHTS, 2020: WEIGHTS / 2}),
        ("stock_weights", {2019: 2 * WEIGHTS, 2020: WEIGHTS / 2}),
        ("stock_weights", {2019: 0.0}),
    ],
)
def test_the_assessor_and_the_truth_agree_on_supplied_rows(name, rows, ahead):
    fit = with_coming_rows(yc.adapt(world(recruits=lambda _: 5000).stock), name, rows)
    loop = closed_loop(fit, 6, f=0.3, assessment=fit, intermediate_year=ahead, runs=1, **EXACT)
    assert_estimates_are_true(loop)
    assert np.allclose(loop.f.iloc[:, int(ahead) :], 0.3, rtol=1e-5)


def test_supplied_rows_count_in_their_own_year_only():
    made = world(recruits=lambda _: 5000)
    fit = with_coming_rows(yc.adapt(made.stock), "natural_mortality", {2019: 0.5})
    fit = with_coming_rows(fit, "catch_weights", {2020: 2 * WEIGHTS})
    fit = with_coming_rows(fit, "maturity", {2021: 1.0})
    loop = closed_loop(fit, 4, f=0.3, assessment=fit, runs=1, **EXACT)
    N = made.numbers.iloc[-1].to_numpy()
    F = 0.3 * SELECTIVITY
    for year in loop.ssb:
        M = 0.5 if year == 2019 else 0.2
        weights = 2 * WEIGHTS if year == 2020 else WEIGHTS
        maturity = 1.0 if year == 2021 else made.stock.maturity.loc[LAST].to_numpy()
        catch = N * np.exp(-M / 2) * (1 - np.exp(-F)) @ weights
        assert loop.quota.loc[0, year] == pytest.approx(catch, rel=1e-5)
        assert loop.ssb.loc[0, year] == pytest.approx(N * maturity @ WEIGHTS, rel=1e-5)
        N = a_year_older(N, F + M - 0.2, 5000)


def test_mean_years_sets_the_biology_of_the_truth(cod):
    same = {"f": 0.3, "mean_years": 3, "runs": 2, "seed": 1}
    loop = closed_loop(cod, 3, assessment=cod, **same)
    assert loop.perfect.catch.equals(yc.project(cod, 3, **same).catch)
    assert loop.basis.catch_weight_years == (2002, 2004)


# Bad input.


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("intermediate_year", 2019),
        ("intermediate_year", "yes"),
        ("intermediate_catch", -1),
        ("intermediate_catch", np.nan),
        ("intermediate_catch", {2019: 5000}),
        ("max_change", 20),
        ("max_change", -0.2),
        ("max_change", (0.2, 0.3)),
        ("mean_years", 0),
        ("mean_years", 25),
        ("mean_years", "recent"),
    ],
)
def test_a_bad_procedure_is_named(noisy, name, value):
    with pytest.raises(ValueError, match=f"^{name}: "):
        closed_loop(noisy, 3, f=0.3, runs=2, **{name: value})


@pytest.mark.parametrize("option", [{"intermediate_year": True}, {"max_change": 0.2}])
def test_an_unknown_last_catch_must_be_given(noisy, option):
    weights = noisy.stock.catch_weights.copy()
    weights.loc[LAST, 3] = np.nan
    fit = noisy.refit(noisy.stock.replace(catch_weights=weights))
    with pytest.raises(yc.DataError, match="Give intermediate_catch"):
        closed_loop(fit, 3, f=0.3, runs=2, **option)
    loop = closed_loop(fit, 3, f=0.3, runs=2, seed=1, intermediate_catch=5000, **option)
    assert loop.catch.notna().all(axis=None) and loop.perfect.catch.notna().all(axis=None)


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
