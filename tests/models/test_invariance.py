"""Changes to a stock that must change nothing in any model's fit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from awkward import base
from hypothesis import given, settings
from hypothesis import strategies as st
from worlds import MODELS

import yearclass as yc

QUICK = ["adapt", "alt_vpa", "xsa"]
SLOW = [model for model in MODELS if model not in QUICK]
SEEDED = settings(max_examples=8, derandomize=True, database=None, deadline=None)
TABLES = ["catch_numbers", "natural_mortality", "catch_weights", "stock_weights", "maturity"]
TABLES += ["f_before_spawning", "m_before_spawning"]
# Names that a model or a table of results might take for something else.
TRICKY = ["survey 2", "survey", "total", "combined", "F shrinkage", "q", "1", "fishery", "Høst"]


@cache
def fitted(model, seed=1):
    return getattr(yc, model)(base(seed=seed).stock)


def disguised(stock, names, reverse, shift, fish, kg, per_tow):
    """The same stock with other names for its indices, in other years, and in other units."""
    tables = {name: getattr(stock, name).rename(index=lambda y: y + shift) for name in TABLES}
    tables["catch_numbers"] *= fish
    tables["catch_weights"] *= kg
    tables["stock_weights"] *= kg
    indices = [
        (name, replace(index, at_age=per_tow * index.at_age.rename(index=lambda y: y + shift)))
        for name, index in zip(names, stock.indices.values(), strict=True)
    ]
    return stock.replace(**tables, indices=dict(indices[::-1] if reverse else indices))


def assert_same(fit, other, fish=1, kg=1, rtol=1e-4):
    assert other.converged and len(other.doubts) == len(fit.doubts)
    np.testing.assert_allclose(other.fishing_mortality, fit.fishing_mortality, rtol=rtol)
    np.testing.assert_allclose(other.ssb_interval(), fish * kg * fit.ssb_interval(), rtol=10 * rtol)
    ours, theirs = (yc.forecast(each, runs=2).options.catch["F40%"] for each in (other, fit))
    assert ours == pytest.approx(fish * kg * theirs, rel=10 * rtol)
    assert not other.residuals.duplicated(["index", "age", "year"]).any()


@pytest.mark.parametrize("model", QUICK)
@SEEDED
@given(
    seed=st.integers(1, 3),
    names=st.lists(
        st.sampled_from(TRICKY) | st.text(min_size=1), min_size=2, max_size=2, unique=True
    ),
    reverse=st.booleans(),
    shift=st.integers(-1994, 500),
    powers=st.tuples(*[st.integers(-3, 3)] * 3),
)
def test_names_order_years_and_units_change_nothing(model, seed, names, reverse, shift, powers):
    fit = fitted(model, seed)
    fish, kg, per_tow = 10.0 ** np.array(powers)
    stock = disguised(fit.stock, names, reverse, shift, fish, kg, per_tow)
    assert_same(fit, getattr(yc, model)(stock), fish, kg)


@pytest.mark.parametrize("model", SLOW)
@pytest.mark.parametrize(
    "disguise",
    [
        (["survey 2", "survey"], True, -1994, 1000, 1, 1e-3),
        (["total", "q"], False, 8, 1e-3, 1e3, 1e4),
    ],
)
def test_nor_do_they_in_the_slow_models(model, disguise):
    fit = fitted(model)
    other = getattr(yc, model)(disguised(fit.stock, *disguise))
    assert_same(fit, other, *disguise[3:5], rtol=1e-3)


def test_an_index_may_have_the_name_of_a_row_of_xsas_table():
    fit = fitted("xsa")
    other = yc.xsa(disguised(fit.stock, ["combined", "F shrinkage"], False, 0, 1, 1, 1))
    assert other.survivors.index.is_unique
    np.testing.assert_allclose(other.survivors, fit.survivors)


@pytest.mark.parametrize("model", MODELS)
def test_saving_and_reading_again_changes_nothing(model, tmp_path):
    fit = fitted(model)
    yc.write_stock(fit.stock, tmp_path / "stock.xlsx")
    assert_same(fit, getattr(yc, model)(yc.read_stock(tmp_path / "stock.xlsx")), rtol=1e-6)


def fewer_index_ages(stock):
    short = replace(stock.indices["survey"], plus_group=False)
    short = replace(short, at_age=short.at_age.loc[:, :4])
    return stock.replace(indices={**stock.indices, "survey": short})


OTHER_DATA = {
    "a younger plus group": lambda stock: stock.with_plus_group(6),
    "an index with fewer ages": fewer_index_ages,
    "an index with a new name": lambda stock: disguised(
        stock, ["survey", "new"], False, 0, 1, 1, 1
    ),
    "a later start": lambda stock: stock.since(1999),
    "another M": lambda stock: stock.replace(natural_mortality=0.3),
}


@pytest.mark.parametrize("change", OTHER_DATA)
@pytest.mark.parametrize("model", MODELS)
def test_a_refit_is_a_fresh_fit(model, change):
    stock = OTHER_DATA[change](fitted(model).stock)
    assert_same(getattr(yc, model)(stock), fitted(model).refit(stock), rtol=1e-3)


def test_a_refit_keeps_what_the_user_chose_and_blames_only_that():
    fit = fitted("adapt").refit(equation="baranov")
    pooled = fit.refit(fit.stock.with_plus_group(6))
    assert (pooled.settings.equation, pooled.settings.full_ages) == ("baranov", (3, 4))
    assert pooled.refit(fit.stock).settings.full_ages == (4, 5)
    with pytest.raises(ValueError, match="full_ages"):
        fit.refit(full_ages=(4, 5)).refit(pooled.stock)


@pytest.mark.parametrize("peels", [2.0, 0, -1, 23, "2"])
def test_a_count_must_be_a_whole_number_in_range(peels):
    with pytest.raises(ValueError, match="^peels: (?!.*Did you mean)"):
        yc.retrospective(fitted("adapt"), peels)
    with pytest.raises(ValueError, match="^reweight_passes: expected a whole number"):
        fitted("adapt").refit(reweight="variance", reweight_passes=1.5)
