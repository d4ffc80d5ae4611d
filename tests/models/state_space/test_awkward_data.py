"""Closed years, gaps, names and refits. Most fits share one shape, to compile less."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from worlds import WAVE, WEIGHTS, world

import yearclass as yc
from yearclass.models.state_space import StateSpaceSettings, state_space
from yearclass.models.state_space.inputs import complete, prepare
from yearclass.models.state_space.parameters import matching_labels

NOISE = {"fishing": "baranov", "recruit_sd": 0.5, "survey_sd": 0.2, "catch_sd": 0.1}
TRUTH = world(**NOISE)
STOCK, SURVEY = TRUTH.stock, TRUTH.stock.indices["survey"]
BIOMASS = yc.Index(total=SURVEY.at_age @ WEIGHTS * np.random.default_rng(2).lognormal(0, 0.2, 25))
SIX_AGES = yc.Index(SURVEY.at_age.loc[:, :6])  # with BIOMASS, as many series as SURVEY has
CLOSED = [1995, 2005, 2006, 2017, 2018]


@pytest.fixture(scope="module")
def fit():
    return state_space(STOCK)


def with_cells(table, value, years=slice(None), ages=slice(None), stock=STOCK):
    changed = getattr(stock, table).copy()
    changed.loc[years, ages] = value
    return stock.replace(**{table: changed})


def problem_of(stock, **settings):
    return prepare(stock, complete(stock, StateSpaceSettings(**settings)))


@pytest.fixture(scope="module")
def closed():
    """A fit and its truth, for a fishery that is closed in its first, middle and last years."""
    truth = world(np.where(STOCK.years.isin(CLOSED), 0, WAVE), **NOISE)
    return state_space(truth.stock), truth


def test_a_closed_year_has_no_f(closed):
    fit, truth = closed
    F, interval = fit.fishing_mortality, fit.f_interval(4, 6)
    assert fit.converged and not fit.doubts
    assert (F.loc[CLOSED] == 0).all(axis=None) and (F.drop(CLOSED) > 0).all(axis=None)
    assert (interval.loc[CLOSED] == 0).all(axis=None)
    np.testing.assert_allclose(interval.estimate, fit.mean_f(4, 6))
    np.testing.assert_allclose(fit.ssb, truth.ssb, rtol=0.15)
    np.testing.assert_allclose(fit.numbers.iloc[-1, 2:], truth.numbers.iloc[-1, 2:], rtol=0.25)
    assert "Nothing was caught in 1995, 2005, 2006, 2017 and 2018" in repr(fit)
    assert "zeros" not in repr(fit) and fit.snapshot().f == 0
    assert 0.9 < fit.one_step_residuals.residual.std() < 1.1


def test_a_closed_year_stays_closed_in_simulations_and_peels(closed):
    fit, truth = closed
    catch = fit.simulate(seed=1)[0].catch_numbers
    assert (catch.loc[CLOSED] == 0).all(axis=None) and (catch.drop(CLOSED) > 0).all(axis=None)
    peel = fit.refit(fit.stock.until(2017))
    assert (peel.fishing_mortality.loc[2017] == 0).all()
    assert peel.ssb[2017] == pytest.approx(truth.ssb[2017], rel=0.15)


def test_a_year_of_gaps_is_fished_and_a_doubtful_year_is_named(fit):
    stock = with_cells("catch_numbers", np.nan, [2000, 2005])
    stock = with_cells("catch_numbers", 0, [2005, 2010], slice(2, 7), stock)
    stock = with_cells("catch_numbers", 0, 2010, 1, stock).replace(total_catch=TRUTH.catch)
    holed = fit.refit(stock)
    assert holed.mean_f(4, 6)[2000] == pytest.approx(WAVE[5], rel=0.25)
    assert holed.mean_f(4, 6)[2005] > 0.2 and holed.mean_f(4, 6)[2010] == 0
    said = " ".join(holed.doubts)
    assert "year 2005 has only zeros and gaps" in said and "year 2000" not in said
    assert "year 2010 is 0 at every age, so its F is 0, but total_catch has" in said


@pytest.mark.parametrize("age", [5, 7])
def test_an_age_with_no_record_of_catch_is_fished_like_the_one_below(fit, age):
    holed = fit.refit(with_cells("catch_numbers", np.nan, ages=age))
    assert holed.fishing_mortality[age].equals(holed.fishing_mortality[age - 1])
    np.testing.assert_allclose(holed.ssb, TRUTH.ssb, rtol=0.2)
    assert f"age {age} is missing in every year" in holed.doubts[0]


def test_neither_the_names_nor_the_order_of_indices_change_a_fit():
    plain = state_space(STOCK.replace(indices={"survey": SIX_AGES, "acoustic": BIOMASS}))
    renamed = state_space(STOCK.replace(indices={"fishery 2": BIOMASS, "fishery": SIX_AGES}))
    assert renamed.objective == pytest.approx(plain.objective, abs=1e-4)
    np.testing.assert_allclose(renamed.ssb_interval(), plain.ssb_interval(), rtol=1e-3)
    labels = {
        "q survey 2": "q 'fishery' 2",
        "q acoustic": "q 'fishery 2'",
        "q survey 3": "q fishery 3",
        "sd index acoustic": "sd index fishery 2",
    }
    for old, new in labels.items():
        expected = plain.parameters.estimate[old]
        assert renamed.parameters.estimate[new] == pytest.approx(expected, rel=1e-3)
    counts = renamed.residuals["index"].value_counts().to_dict()
    assert counts == {"fishery (catch)": 168, "fishery": 150, "fishery 2": 25}
    assert renamed.indices_used == ["fishery 2", "fishery"]

    held = renamed.refit(fixed={"q 'fishery' 2": 0.0011, "q 'fishery 2'": 0.001})
    assert held.without("fishery 2").settings.fixed == {"q fishery 2": 0.0011}


def test_numbers_and_f_need_no_weights_or_maturity(fit):
    bare = state_space(yc.Stock(STOCK.catch_numbers, natural_mortality=0.2, indices=STOCK.indices))
    np.testing.assert_allclose(bare.numbers, fit.numbers)
    np.testing.assert_allclose(bare.f_interval(4, 6), fit.f_interval(4, 6))
    assert not bare.doubts and "sd catch" in repr(bare) and "Spawning biomass in" not in repr(bare)
    assert yc.retrospective(bare, 1).recruitment["peel 1"].count() == 23
    for needs_ssb in lambda: bare.ssb, bare.ssb_interval, bare.simulate, bare.snapshot:
        with pytest.raises(yc.DataError, match="stock_weights"):
            needs_ssb()


def test_a_gap_in_the_weights_stops_only_what_needs_that_cell(fit):
    adults = replace(BIOMASS, total=BIOMASS.total.drop(2003), total_ages=(2, 7))
    whole = STOCK.replace(indices={"survey": SIX_AGES, "adults": adults})
    holed = with_cells("stock_weights", np.nan, 2003, 4, whole)
    holed = with_cells("stock_weights", np.nan, 2008, 1, holed)
    found = fit.refit(holed)
    assert found.objective == pytest.approx(fit.refit(whole).objective, abs=1e-6)
    with pytest.raises(yc.DataError, match="stock_weights, year 2003, age 4"):
        found.ssb_interval()
    with pytest.raises(yc.DataError, match="stock_weights, year 2010, age 4.*an index's total"):
        state_space(with_cells("stock_weights", np.nan, 2010, 4, holed))
    with pytest.raises(yc.DataError, match="adults, year 2010: the total is above 0"):
        state_space(with_cells("stock_weights", 0, 2010, stock=whole))


def test_empty_survey_years_before_the_catch_add_no_years():
    I = SURVEY.at_age.copy()
    I.loc[:1997] = np.nan
    short = STOCK.since(2000).replace(
        indices={"survey": replace(SURVEY, at_age=I)}, natural_mortality=STOCK.natural_mortality
    )
    assert problem_of(short).years[0] == 1998


def test_a_refit_chooses_indices_again_unless_the_user_named_them(fit):
    both = STOCK.replace(indices={"survey": SIX_AGES, "acoustic": BIOMASS})
    refit = fit.refit(both)
    assert refit.indices_used == ["survey", "acoustic"]
    named = refit.refit(indices=["survey"])
    assert named.refit(both.until(2017)).indices_used == ["survey"]
    with pytest.raises(yc.DataError, match="was told to use survey"):
        named.without("survey")


def test_a_refit_on_fewer_ages_keeps_what_the_user_chose(monkeypatch):
    chosen = {"catch_sd_groups": "1, 2+", "f_sd_groups": "1-6, 7+"}
    fit = state_space(STOCK, StateSpaceSettings(**chosen, fixed={"sd catch 2-7": 0.1}))
    asked = {}

    def record(problem, fixed, start):
        asked.update(fixed=fixed, names=list(problem.names))
        raise InterruptedError  # a search at six ages would compile for many seconds

    monkeypatch.setattr("yearclass.models.state_space.fit.best_fit", record)
    with pytest.raises(InterruptedError):
        fit.refit(STOCK.with_plus_group(6))
    assert asked["fixed"] == {"sd catch 2-6": 0.1}
    assert {"sd catch 1", "sd F", "q survey 5-6"} < set(asked["names"])


def test_a_held_value_does_not_pass_to_other_ages():
    old, new = problem_of(STOCK), problem_of(STOCK.with_plus_group(6))
    matches = matching_labels(old.parameters, new.parameters)
    assert matches["q survey 4"] == "q survey 4" and matches["sd catch"] == "sd catch"
    assert "q survey 5" not in matches and "q survey 6-7" not in matches


def test_a_peel_that_loses_an_age_and_an_index_compiles_nothing(fit, caplog):
    import jax

    brief = yc.Index(total=BIOMASS.total.loc[2014:2018])
    stock = with_cells("catch_numbers", 0, slice(None, 2013), 1)
    whole = fit.refit(stock.replace(indices={"survey": SIX_AGES, "brief": brief}))
    with jax.log_compiles():
        peel = whole.refit(whole.stock.until(2013))
    assert "Compiling" not in caplog.text
    assert peel.indices_used == ["survey"] and (peel.fishing_mortality[1] == 0).all()

    fresh = state_space(peel.stock)
    assert peel.objective == pytest.approx(fresh.objective, abs=1e-4)
    assert peel.parameters.index.equals(fresh.parameters.index)
    np.testing.assert_allclose(peel.ssb_interval(), fresh.ssb_interval(), rtol=1e-3)
    pd.testing.assert_series_equal(peel.simulate(1)[1], fresh.simulate(1)[1], rtol=1e-2)
