import numpy as np
import pandas as pd
import pytest

import yearclass as yc


def with_cell(table, year, age, value):
    table = table.astype(object)
    table.loc[year, age] = value
    return table


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("catch_numbers", -5, "catch_numbers, year 1990, age 3: -5 is negative"),
        ("catch_numbers", "many", "catch_numbers, year 1990, age 3: 'many' is not a number"),
        ("stock_weights", np.inf, "stock_weights, year 1990, age 3: inf is not finite"),
        ("maturity", 89, "maturity, year 1990, age 3: 89 is above 1"),
    ],
)
def test_a_bad_cell_is_named(cod, name, value, message):
    with pytest.raises(yc.DataError, match=message):
        cod.replace(**{name: with_cell(getattr(cod, name), 1990, 3, value)})


def test_bad_labels_are_named(cod):
    with pytest.raises(yc.DataError, match="catch_numbers: year 1990 is missing"):
        cod.replace(catch_numbers=cod.catch_numbers.drop(1990))
    with pytest.raises(yc.DataError, match="year 1990 appears twice"):
        cod.replace(catch_numbers=cod.catch_numbers.rename({1991: 1990}))
    with pytest.raises(
        yc.DataError, match="maturity: has ages 1-6, but catch_numbers has ages 1-7"
    ):
        cod.replace(maturity=cod.maturity.drop(columns=7))
    with pytest.raises(yc.DataError, match="maturity: has no year 1982"):
        cod.replace(maturity=cod.maturity.drop(1982))
    with pytest.raises(yc.DataError, match="natural_mortality: got 2 values for 7 ages"):
        cod.replace(natural_mortality=[0.2, 0.3])


def test_an_index_is_checked():
    with pytest.raises(yc.DataError, match="year 2001, age 2: -1 is negative"):
        yc.Index(pd.DataFrame({2: [1, -1]}, index=[2000, 2001]))
    with pytest.raises(yc.DataError, match="timing"):
        yc.Index(total=pd.Series({2000: 1.0}), timing=(4, 5))


def test_a_stock_keeps_its_own_copy(cod):
    catch = cod.catch_numbers.copy()
    stock = yc.Stock(catch)
    catch.loc[1990, 3] = 0
    assert stock.catch_numbers.loc[1990, 3] == 4144


def test_an_unknown_cell_is_named_when_it_is_needed(cod):
    fit = yc.adapt(cod.replace(maturity=np.nan))
    with pytest.raises(yc.DataError, match="maturity, year 1982, age 1: the value is missing"):
        _ = fit.ssb


def test_until_keeps_each_index_as_far_ahead_as_it_is_now(cod):
    earlier = cod.until(1990)
    assert earlier.years[-1] == earlier.total_catch.index[-1] == 1990
    assert earlier.indices["nefsc_spring"].years[-1] == 1991
    assert earlier.indices["lpue"].years[-1] == 1990


@pytest.mark.parametrize(
    ("name", "catch", "indices"),
    [("cod2000", 62236.016, 5), ("cod2005", 86900, 5), ("flounder2010", 77070, 4)],
)
def test_the_catch_tables_are_as_transcribed(name, catch, indices):
    stock = yc.load(name)
    assert stock.catch_numbers.sum(axis=None) == pytest.approx(catch, abs=1e-6)
    assert len(stock.indices) == indices


@pytest.mark.parametrize("name", ["cod2005", "flounder2010"])
def test_catch_at_age_adds_up_to_the_separately_printed_total(name):
    stock = yc.load(name)
    ratio = ((stock.catch_numbers * stock.catch_weights).sum(axis=1) / stock.total_catch).dropna()
    off = ratio.index[(ratio - 1).abs() > 0.015].tolist()
    assert off == ([2003] if name == "cod2005" else [])


def test_ages_that_the_catch_lacks_are_left_out_and_named(cod):
    stock = yc.Stock(cod.catch_numbers.loc[:, 2:], stock_weights=cod.stock_weights)
    assert stock.stock_weights.equals(cod.stock_weights.loc[:, 2:])
    assert stock.notes == ("stock_weights is left out at age 1, since the catch has ages 2-7.",)
    assert stock.until(2000).notes == stock.notes

    by_age = pd.Series(np.arange(10) / 10)
    stock = yc.Stock(cod.catch_numbers, maturity=by_age)
    assert stock.maturity.loc[1990].tolist() == by_age.loc[1:7].tolist()
    assert "at age 0 and 8-9" in stock.notes[0]
    assert "plus group has the values of age 7 alone" in stock.notes[0]
