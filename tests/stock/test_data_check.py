import numpy as np
import pandas as pd
import pytest

import yearclass as yc


def test_sums_of_products_by_hand():
    catch = pd.DataFrame([[10, 5], [0, 4], [np.nan, 1]], [2000, 2001, 2002], [1, 2])
    weights = pd.DataFrame([[1, 2], [np.nan, 2], [1, 2]], catch.index, catch.columns)
    total = pd.Series({1999: 1, 2000: 20, 2001: 16})
    check = yc.check_data(yc.Stock(catch, catch_weights=weights, total_catch=total))
    np.testing.assert_array_equal(check.catch.ratio, [1, 0.5, np.nan])
    assert check.gaps.loc["catch_numbers"].tolist() == [6, 1, 1]
    for said in ("most in 2001", "zero, first in 2001, age 1", "maturity is unknown", "no indices"):
        assert said in repr(check)


def test_wrong_units_are_pointed_out(cod):
    assert "units" not in repr(yc.check_data(cod))
    assert "units" in repr(yc.check_data(cod.replace(catch_weights=cod.catch_weights * 1000)))


def test_a_survey_of_cohorts_is_told_from_noise(cod):
    rng = np.random.default_rng(1)
    years = np.arange(1800, 2000)
    strength = rng.lognormal(size=201)
    exact = pd.DataFrame({1: strength[1:], 2: strength[:-1] / 2}, years).drop(index=1900)
    noise = pd.DataFrame(rng.lognormal(size=(200, 2)), years, [1, 2])
    check = yc.check_data(cod.replace(indices={"exact": yc.Index(exact), "noise": yc.Index(noise)}))
    assert check.tracking.loc["exact", 1].tolist() == pytest.approx([1, 197])
    assert "noise hardly follows" in repr(check)
    assert "exact hardly" not in repr(check)


@pytest.mark.parametrize("model", [yc.adapt, yc.alt_vpa])
def test_a_fit_with_no_settings_begins_with_the_check(cod, model):
    fit = model(cod.replace(total_catch=cod.total_catch * 1000))
    assert repr(fit).startswith("Check of the data:\n  Numbers times weights")
    assert "Check of the data" not in repr(model(fit.stock, fit.settings))


@pytest.mark.parametrize("size", [1, 0.02], ids=["cod", "herring"])
def test_weights_in_grams_are_asked_about(cod, size):
    kg = cod.stock_weights * size
    stock = yc.Stock(cod.catch_numbers, catch_weights=kg, stock_weights=kg)
    assert "grams" not in repr(yc.check_data(stock))
    in_grams = stock.replace(catch_weights=kg * 1000, stock_weights=kg * 1000)
    assert "catch_weights and stock_weights reach" in repr(yc.check_data(in_grams))


def test_one_table_in_grams_is_found_although_the_total_catch_agrees(cod):
    check = yc.check_data(cod.replace(stock_weights=cod.catch_weights * 1000))
    assert "stock_weights are 1,000 times catch_weights. Are they in grams?" in repr(check)


def test_large_fish_that_the_total_catch_bears_out_are_not_asked_about(cod):
    tuna = cod.replace(
        catch_weights=cod.catch_weights * 20,
        stock_weights=cod.stock_weights * 20,
        total_catch=cod.total_catch * 20,
    )
    assert "grams" not in repr(yc.check_data(tuna))
    assert "grams" in repr(yc.check_data(tuna.replace(total_catch=None)))
