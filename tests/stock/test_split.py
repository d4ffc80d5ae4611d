"""Landings and discards in a stock."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc

NAN = np.nan


def table(*rows):
    return pd.DataFrame(rows, range(2001, 2001 + len(rows)), [1, 2, 3], dtype=float)


@pytest.fixture
def stock():
    """In 2001, 260 t are landed and 50 t discarded. In 2002, 260 t and 40 t."""
    return yc.Stock(
        table([100, 60, 40], [80, 50, 40]),
        catch_weights=table([0.2, 1.5, 5], [0.5, 2, 4]),
        landed_fraction=table([0, 0.5, 1], [0, 1, 1]),
        landings_weights=table([0, 2, 5], [NAN, 2, 4]),
        discards_weights=table([0.2, 1, NAN], [0.5, 0, 0]),
    )


def test_the_tables_are_given_like_the_others(cod):
    assert cod.landed_fraction is None and "discards" not in repr(cod)
    split = cod.replace(landed_fraction=[0, 0.5, 1, 1, 1, 1, 1], discards_weights=0.4)
    assert split.landed_fraction.loc[1990, 2] == 0.5
    assert split.discards_weights.shape == cod.catch_numbers.shape
    assert split.landings_weights is None
    assert repr(split).splitlines()[0].endswith("ages 1-7+, with landings and discards")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"landed_fraction": 80}, "landed_fraction, year 2001, age 1: 80 is above 1"),
        ({"discards_weights": -1}, "discards_weights, year 2001, age 1: -1 is negative"),
        ({"landings_weights": table([1, 2, 3])}, "landings_weights: has no year 2002"),
        ({"landed_fraction": None}, "landings_weights: needs landed_fraction"),
        ({"landed_fraction": None, "landings_weights": None}, "discards_weights: needs landed_"),
    ],
)
def test_a_bad_table_is_named(stock, changes, message):
    with pytest.raises(yc.DataError, match=message):
        stock.replace(**changes)


def test_requiring_an_absent_table_names_it(cod):
    with pytest.raises(yc.DataError, match="landed_fraction: the stock has none"):
        cod.require("landed_fraction")


def test_the_tables_are_cut_with_the_catch(stock):
    longer = stock.replace(landed_fraction=table([0, 0.5, 1], [0, 1, 1], [0, 0.9, 1]))
    assert longer.until(2001).landed_fraction.index.tolist() == [2001, 2002]
    assert longer.until(2001).discards_weights.index.tolist() == [2001]
    assert longer.since(2002).landed_fraction.index.tolist() == [2002, 2003]
    assert longer.since(2002).landings_weights.index.tolist() == [2002]


def test_a_plus_group_keeps_the_tonnes_landed_and_discarded(stock):
    pooled = stock.with_plus_group(2)
    assert pooled.landed_fraction[2].tolist() == pytest.approx([0.7, 1])
    tonnes = yc.check_data(pooled).catch
    assert tonnes.landings.tolist() == pytest.approx([260, 260])
    assert tonnes.discards.tolist() == pytest.approx([50, 40])
    assert stock.replace(landings_weights=None).with_plus_group(2).landings_weights is None


def test_a_year_past_the_catch_is_pooled_with_its_own_fraction(stock):
    ahead = stock.replace(
        landed_fraction=table([0, 0.5, 1], [0, 1, 1], [0, 0.2, 1]),
        landings_weights=table([0, 2, 5], [0, 2, 4], [0, 1, 6]),
    )
    # The catch of 2002 would land 10 fish of age 2 and 40 of age 3.
    assert ahead.with_plus_group(2).landings_weights.loc[2003, 2] == pytest.approx(5)


def test_an_unknown_fraction_leaves_the_plus_group_unknown(stock):
    pooled = stock.replace(landed_fraction=table([0, NAN, 1], [0, 1, 1])).with_plus_group(2)
    assert pooled.landed_fraction[2].isna().tolist() == [True, False]
    assert pooled.landings_weights[2].isna().tolist() == [True, False]


def test_the_check_passes_over_zeros_but_not_over_missing_tonnes(stock):
    whole = stock.replace(landed_fraction=None, landings_weights=None, discards_weights=None)
    assert yc.check_data(stock).findings == yc.check_data(whole).findings
    said = repr(yc.check_data(stock.replace(discards_weights=0)))
    assert "catch weights by over 10% in 2 of 2 years, most in 2001 (ratio 0.84)" in said
    said = repr(yc.check_data(stock.replace(landed_fraction=table([0, NAN, 1], [0, 1, 1]))))
    assert "landed_fraction is missing for fish that were caught in 1 of 2 years" in said


def test_a_fit_uses_the_whole_catch(cod):
    split = cod.replace(landed_fraction=0.5, landings_weights=9, discards_weights=0.1)
    pd.testing.assert_series_equal(yc.adapt(split).ssb, yc.adapt(cod).ssb)
