import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from worlds import WEIGHTS, world

import yearclass as yc
from yearclass.models.state_space import StateSpaceSettings, laplace, state_space

TRUTH = world(fishing="baranov", recruit_sd=0.5, survey_sd=0.2, catch_sd=0.1)
STOCK, SURVEY = TRUTH.stock, TRUTH.stock.indices["survey"]


@pytest.fixture(scope="module")
def fit():
    return state_space(STOCK)


def surveyed(**changes):
    return STOCK.replace(indices={"survey": replace(SURVEY, **changes)})


def test_it_finds_a_known_stock_and_its_errors(fit):
    assert (fit.ssb / TRUTH.ssb).between(0.85, 1.15).all()
    table = fit.parameters
    for name, true in {"sd catch": 0.1, "sd index survey": 0.2, "q survey 3": 1e-3}.items():
        assert abs(table.estimate[name] - true) < 3 * table.se[name] < true / 2
    z = fit.one_step_residuals.residual
    assert abs(z.mean()) < 0.15 and 0.9 < z.std() < 1.1


def test_errors_that_the_truth_lacks_go_to_zero_and_are_reported(fit):
    assert fit.converged and fit.parameters.status["correlation"] == "at bound"
    assert "selectivity never changes" in fit.message and not fit.doubts
    exact = fit.refit(world(fishing="baranov", recruit_sd=0.5, survey_sd=0.2).stock)
    assert exact.converged and np.isnan(exact.parameters.se["sd catch"])
    assert "'sd catch' went to zero" in repr(exact) and "fixed={'sd catch': 0.1}" in repr(exact)


def test_with_exact_catches_and_cohorts_it_is_a_vpa(fit):
    held = {"sd catch": 0.001, "sd survival": 0.001, "sd F": 1.0, "correlation": 0.0}
    vpa = fit.refit(fixed=held)
    N, C = vpa.numbers.to_numpy(), STOCK.catch_numbers.to_numpy()
    back = yc.cohort.baranov_back(N[1:, 1:-1], C[:, :-2], 0.2)
    np.testing.assert_allclose(N[:-1, :-2], back, rtol=1e-4)
    assert vpa.converged and set(vpa.parameters.status[list(held)]) == {"fixed"}


def test_a_zero_is_a_gap_and_is_counted(fit):
    def holed(value):
        C = STOCK.catch_numbers.copy()
        C.loc[2005, 2:], C.loc[2010, 1] = value, value
        return fit.refit(STOCK.replace(catch_numbers=C))

    zeros, gaps = holed(0), holed(np.nan)
    assert zeros.objective == pytest.approx(gaps.objective) and "7 zeros" in repr(zeros)
    assert (zeros.ssb / TRUTH.ssb).between(0.8, 1.2).all()


def test_survey_ages_inside_the_plus_group_are_summed(fit):
    I = SURVEY.at_age.copy()
    I[8], I[7] = 0.4 * I[7], 0.6 * I[7]
    I.insert(0, 0, 1.0)
    wider = fit.refit(surveyed(at_age=I))
    assert wider.objective == pytest.approx(fit.objective, abs=1e-4)
    assert "survey at age 0" in repr(wider)


def test_earlier_surveys_count_only_if_m_goes_back_as_far(fit):
    short = STOCK.since(2000).replace(indices=STOCK.indices)
    cut = fit.refit(short)
    assert cut.residuals.year.min() == 2000 and "survey outside 2000-2019" in repr(cut)
    whole = fit.refit(short.replace(natural_mortality=STOCK.natural_mortality))
    assert whole.residuals.year.min() == 1995 and whole.numbers.index[0] == 2000
    assert (whole.ssb / TRUTH.ssb.loc[2000:]).between(0.8, 1.2).all()


def test_a_total_is_predicted_with_its_own_weights(fit):
    own = pd.DataFrame([WEIGHTS[::-1]] * 25, TRUTH.numbers.index, STOCK.ages)
    total = (SURVEY.at_age * own).sum(axis=1)
    alone = fit.refit(surveyed(at_age=None, total=total, weights=own))
    rows = alone.residuals.query("index == 'survey'")
    expected = alone.parameters.estimate["q survey"] * (alone.numbers * own).sum(axis=1)
    assert set(rows.age) == {"total"} and np.allclose(rows.predicted, expected)


def test_a_catch_factor_finds_fish_that_were_not_reported(fit):
    C = STOCK.catch_numbers.copy()
    C.loc[2006] /= 2
    found = fit.refit(STOCK.replace(catch_numbers=C), catch_factor_years=[2006, 2018])
    assert (
        found.parameters.low["catch factor 2006"] < 2 < found.parameters.high["catch factor 2006"]
    )
    assert found.parameters.low["catch factor 2006"] > 1.3
    assert found.refit(found.stock.until(2015)).settings.catch_factor_years == (2006,)


def test_a_cohort_that_nothing_sees_is_tied_and_named(fit):
    C, I = STOCK.catch_numbers.copy(), SURVEY.at_age.copy()
    C.loc[1995, 6] = I.loc[1995, 6] = 0
    C.loc[1995, 7], I.loc[1995, 7] = 4 * C.loc[1995, 7], 4 * I.loc[1995, 7]
    tied = fit.refit(surveyed(at_age=I).replace(catch_numbers=C))
    assert tied.converged and any("aged 6 in 1995" in doubt for doubt in tied.doubts)


def test_a_failed_inner_search_gives_words_and_no_numbers(monkeypatch):
    monkeypatch.setattr(laplace, "MOST_STEPS", 1)
    with pytest.warns(yc.ConvergenceWarning, match="inner search.*Try a younger plus group"):
        failed = state_space(STOCK)
    assert not failed.converged and failed.ssb.isna().all() and "inner search" in repr(failed)


def test_a_projection_carries_the_uncertainty_of_the_last_numbers(fit):
    future = yc.project(fit, 1, f=0.2, runs=4000, seed=1)
    last = fit.ssb_interval(next_year=True).loc[2019]
    expected = np.log(last.high / last.estimate) / 1.96
    assert np.log(future.ssb[2019]).std() == pytest.approx(expected, rel=0.1)


def test_peels_and_dropped_ages_compile_nothing(fit, caplog):
    import jax

    with jax.log_compiles():
        fit.refit(surveyed(at_age=SURVEY.at_age.loc[:, :3], plus_group=False).until(2008))
    assert "Compiling" not in caplog.text and not jax.config.jax_enable_x64


def test_jax_is_not_imported_until_a_fit():
    code = "import sys, yearclass.models.state_space; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    "changes, said",
    [
        ({"f_groups": "oldest"}, "f_groups: 'oldest' is not"),
        ({"f_groups": [1, 2]}, "f_groups"),
        ({"q_groups": {"survey": "1-3, 3+"}}, "rising order"),
        ({"catch_sd_groups": "4-2"}, "catch_sd_groups"),
        ({"indices": "survey"}, "a list"),
        ({"catch_factor_years": 2001}, "expected years"),
        ({"fixed": {"sd catch": 0}}, "at least 0.001"),
        ({"fixed": {"correlation": 1}}, "correlation"),
    ],
)
def test_bad_settings_are_refused_on_construction(changes, said):
    with pytest.raises(ValueError, match=said):
        StateSpaceSettings(**changes)


@pytest.mark.parametrize(
    "stock, changes, said",
    [
        (STOCK, {"indices": ["surve"]}, "Did you mean 'survey'"),
        (STOCK, {"q_groups": {"other": "all"}}, "q_groups: 'other'"),
        (STOCK, {"f_groups": "9+"}, "names age 9"),
        (STOCK, {"fixed": {"sd f": 0.1}}, "Did you mean 'sd F'"),
        (STOCK, {"catch_factor_years": [1980]}, "1980"),
        (surveyed(in_use=False), {}, "an index in use"),
        (surveyed(at_age=0 * SURVEY.at_age), {"indices": ["survey"]}, "no value above 0"),
        (STOCK.replace(natural_mortality=np.nan), {}, "natural_mortality, year 1995"),
    ],
)
def test_settings_that_do_not_suit_the_stock_are_refused(stock, changes, said):
    with pytest.raises(ValueError, match=said):
        state_space(stock, StateSpaceSettings(**changes))
