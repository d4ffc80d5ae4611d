"""Gaps, zeros, peels and runs that fail."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass.models.aspm import search


def padded(table, filler):
    return table.reindex(range(1975, 2012), fill_value=filler)


def assert_same(fit, other):
    assert fit.objective == pytest.approx(other.objective, abs=1e-6)
    assert fit.parameter_count == other.parameter_count and fit.doubts == other.doubts
    pd.testing.assert_frame_equal(fit.ssb_interval(), other.ssb_interval(), rtol=1e-5)


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_empty_years_change_nothing(toy, filler):
    old = toy.stock
    survey = yc.Index(padded(old.indices["survey"].at_age, filler), plus_group=True)
    tables = ("natural_mortality", "catch_weights", "stock_weights", "maturity")
    parts = {name: padded(getattr(old, name), filler) for name in tables}
    assert_same(yc.aspm(old.replace(indices={"survey": survey}, **parts), toy.settings), toy)


def test_years_with_no_ages_are_the_same_as_zeros_or_gaps(toy):
    def emptied(filler):
        catch, survey = toy.stock.catch_numbers.copy(), toy.stock.indices["survey"].at_age.copy()
        catch.loc[:1984] = survey.loc[:1984] = survey.loc[1995] = filler
        indices = {"survey": yc.Index(survey, plus_group=True)}
        stock = toy.stock.replace(catch_numbers=catch, indices=indices)
        return yc.aspm(stock, toy.settings.replace(first_residual=None))

    assert_same(emptied(0.0), emptied(np.nan))


def test_a_closed_year_with_nothing_weighed_can_be_fitted(toy):
    old = toy.stock
    C, W, Y = old.catch_numbers.copy(), old.catch_weights.copy(), old.total_catch.copy()
    C.loc[1983] = W.loc[1983] = Y.loc[1983] = 0
    fit = toy.refit(old.replace(catch_numbers=C, catch_weights=W, total_catch=Y))
    assert fit.converged and not fit.fishing_mortality.loc[1983].any()


def test_weights_of_zero_are_not_averaged_into_advice(toy):
    C, W = toy.stock.catch_numbers.copy(), toy.stock.catch_weights.copy()
    C.loc[2008:, 1] = W.loc[2008:, 1] = 0
    stock = toy.stock.replace(catch_numbers=C, catch_weights=W)
    for years in (2, 5):
        weights = toy.refit(stock, catch_weight_years=years).snapshot().schedule.catch_weights
        assert weights[0] == pytest.approx(0.2)


def test_an_index_that_is_unused_or_has_no_weight_changes_nothing(toy):
    survey = toy.stock.indices["survey"]
    stock = toy.stock.replace(
        indices={"survey": survey, "b": yc.Index(survey.at_age**2, in_use=False)}
    )
    assert list(yc.aspm(stock, toy.settings.replace(indices=None)).settings.indices) == ["survey"]
    idle = yc.Source(yc.Selectivity("free", 4, smoothing=9), index_weight=0, age_weight=0)
    fit = yc.aspm(stock, toy.settings.replace(indices={**toy.settings.indices, "b": idle}))
    assert_same(fit, toy)
    assert fit.indices_used == ["survey"]


def test_an_index_is_predicted_with_its_own_weights(toy):
    weights = toy.stock.stock_weights * np.linspace(2, 1, 7)
    index = yc.Index(total=toy.ssb, weights=weights, timing=(0.2, 0.3))
    source = yc.Source(yc.Selectivity("flat", 1), sampling_sd=0.1)
    fit = toy.refit(toy.stock.replace(indices={"survey": index}), indices={"survey": source})
    left = np.exp(-0.2 / 4) * (1 + np.expm1(-fit.fishing_mortality) / 4)
    expected = fit.sources.q["survey"] * (fit.numbers.loc[:2010] * left * weights).sum(axis=1)
    np.testing.assert_allclose(fit.index_fit("survey").predicted, expected)


def test_settings_do_not_outlive_their_data(toy):
    survey = toy.stock.indices["survey"].at_age.copy()
    survey.loc[:2008, 1] = np.nan  # age 1 is counted only in the last two years
    settings = toy.settings.replace_sources("survey", ages=None).replace(
        fishery=yc.Source(yc.Selectivity("flat", 4, changes=(2009,))),
        fixed={"fishery 2009 s1": 0.05, "fishery s1": 0.05, "residual 2010": 0},
        bounds={"residual 2009": (-1, 1)},
    )
    stock = toy.stock.replace(indices={"survey": yc.Index(survey, plus_group=True)})
    peel = yc.aspm(stock, settings).refit(stock.until(2007))
    assert peel.converged and peel.settings.indices["survey"].ages == (2, 5)
    assert (peel.settings.fixed, peel.settings.bounds) == ({"fishery s1": 0.05}, {})
    late = yc.aspm(toy.stock, toy.settings.replace(first_residual=2011))
    assert late.refit(toy.stock.until(2008)).settings.first_residual == 2009


def test_leaving_out_keeps_the_runs_that_are_possible(toy):
    survey, source = toy.stock.indices["survey"], toy.settings.indices["survey"]
    sources = {"survey": source, "b": source.replace(index_weight=0)}
    stock = toy.stock.replace(indices=dict.fromkeys(sources, survey))
    fit = toy.refit(stock, indices=sources, fixed={"b s1": 0.3})
    with pytest.warns(yc.ConvergenceWarning, match="without survey failed"):
        runs = yc.leave_one_out(fit)
    assert "needs an index" in runs.failures["survey"]
    np.testing.assert_allclose(runs["b"].ssb, toy.ssb, rtol=1e-4)


def test_a_profile_keeps_its_possible_points_whatever_their_order(toy):
    with pytest.warns(yc.ConvergenceWarning, match="with h at 1.5 failed"):
        fits = yc.profile(toy, "h", [0.6, 1.5, 0.5])
    assert list(fits) == [0.6, 0.5] and "at most 1" in fits.failures[1.5]
    assert yc.profile(toy, "h", [0.5])[0.5].objective == fits[0.5].objective


def test_jitter_keeps_the_starts_that_are_possible(toy, monkeypatch):
    calls, descend = iter([0, 1, 0]), search.Search.descend

    def sometimes(*args):
        if next(calls):
            raise FloatingPointError("overflow")
        return descend(*args)

    monkeypatch.setattr(search.Search, "descend", sometimes)
    with pytest.warns(yc.ConvergenceWarning, match="from start 2 failed"):
        assert len(yc.jitter(toy, 3)) == 2


def test_a_search_that_scipy_gives_up_on_is_a_fit_that_says_so(toy, monkeypatch):
    def broken(*args, **options):
        raise UnboundLocalError("p")

    monkeypatch.setattr(search, "minimize", broken)
    with pytest.warns(yc.ConvergenceWarning, match="search stopped"):
        assert "did not converge" in yc.aspm(toy.stock, toy.settings).doubts[0]


def test_mistaken_calls_say_what_to_write(toy, reference):
    with pytest.raises(TypeError, match="takes a Stock first, not a Source"):
        toy.refit(yc.Source())
    with pytest.raises(TypeError, match=r"refit\(M=0.4\)"):
        toy.refit(natural_mortality=0.4)
    with pytest.raises(ValueError, match=r"selectivity_years: \(1900, 2005\) is not a range"):
        yc.reference_points(toy, selectivity_years=(1900, 2005))
    with pytest.raises(TypeError, match="profile takes an ASPM fit"):
        yc.profile(reference, "M", [0.2])


def test_the_first_projected_recruits_are_drawn(toy):
    catch = yc.project(toy, 1, f=0.2, runs=2000, seed=1).catch[2011]
    youngest = toy.numbers.at[2011, 1] * toy.snapshot().schedule.yield_per_fish(0.2)[0]
    assert catch.std() == pytest.approx(youngest * np.sqrt(np.expm1(0.2**2)), rel=0.1)


def test_the_long_table_of_residuals_holds_the_whole_fit(toy):
    table = toy.residuals
    squares = (table.weight * table.residual**2).groupby([table["index"], table.age == "total"])
    np.testing.assert_allclose(squares.mean(), 1)  # each sigma is at its best value
    assert squares.size().tolist() == [30 * 7, 30 * 5, 30]
    row = table.set_index(["index", "age", "year"]).loc["fishery", 3, 1990]
    assert row.predicted == toy.age_fit().predicted.at[1990, 3]
