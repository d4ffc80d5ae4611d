"""Saving a stock and reading it again changes nothing, however odd the stock."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import yearclass as yc
from yearclass.stock.stock import SPLIT_TABLES, TABLES

ODD_TEXT = [
    "=1+1",
    "'=A1",
    "-",
    "NA",
    "007",
    "1,5",
    '"a"',
    "a;b|c",
    "#1",
    "_x000D_",
    "_x0041_x0042_",
]
ODD_TEXT += ["Þorskur 🐟", "stock", "STOCK", "../up", "CON", "x" * 40, "x" * 41, "year", "a  b"]
LETTERS = st.characters(exclude_categories=["Cc", "Cs", "Cn"])
texts = st.sampled_from(ODD_TEXT) | st.text(LETTERS, max_size=6).map(str.strip).filter(bool)
first_years = st.sampled_from([0, 1, 98, 998, 1899, 1982, 2148, 9990])
first_ages = st.sampled_from([0, 1, 2, 30])


def values(highest=1e12):
    usual = [value for value in (0, np.nan, 1, 0.1 + 0.2, 1.234, 2001) if not value > highest]
    return st.sampled_from(usual) | st.floats(0, highest)


@st.composite
def runs(draw, firsts):
    first = draw(firsts)
    return list(range(first, first + draw(st.integers(1, 4))))


@st.composite
def with_gaps(draw, first):
    return sorted(draw(st.sets(st.integers(first, first + 5), min_size=1, max_size=4)))


@st.composite
def tables(draw, years, ages, highest=1e12):
    """A few values repeated over the cells, so that whole rows of gaps and zeros are common."""
    cells = draw(st.lists(values(highest), min_size=1, max_size=5))
    return pd.DataFrame(np.resize(np.array(cells, float), (len(years), len(ages))), years, ages)


@st.composite
def indices(draw, first_year, first_age):
    at_age = tables(draw(with_gaps(first_year)), draw(with_gaps(first_age)))
    total = tables(draw(with_gaps(first_year)), [0]).map(lambda table: table[0])
    parts = draw(st.sampled_from([("at_age",), ("total",), ("at_age", "total")]))
    return yc.Index(
        draw(at_age) if "at_age" in parts else None,
        draw(total) if "total" in parts else None,
        timing=tuple(sorted([draw(st.floats(0, 1)), draw(st.floats(0, 1))])),
        plus_group="at_age" in parts and draw(st.booleans()),
        total_unit=draw(st.sampled_from(["weight", "numbers", "spawning_biomass"])),
        total_ages=draw(st.sampled_from([None, (0, 0), (2, 5)])),
        kind=draw(st.sampled_from(["survey", "fishery"])),
        source=draw(texts),
        weights=draw(st.none() | at_age),
        in_use=draw(st.booleans()),
    )


@st.composite
def stocks(draw):
    years = draw(runs(first_years))
    ages = draw(runs(first_ages))
    limits = TABLES | SPLIT_TABLES if draw(st.booleans()) else TABLES
    parts = {}
    for name, highest in limits.items():
        own_years = draw(st.sampled_from([years, [*years, years[-1] + 1]]))
        parts[name] = draw(tables(own_years, ages, min(highest, 1e12)))
    plus_group = draw(st.booleans())
    if plus_group:
        parts["older_stock_weights"] = draw(st.none() | tables(years, [ages[-1], ages[-1] + 1]))
    return yc.Stock(
        draw(tables(years, ages)),
        **parts,
        total_catch=draw(st.none() | tables(years, [0]).map(lambda table: table[0])),
        indices=draw(st.dictionaries(texts, indices(years[0], ages[0]), max_size=3)),
        plus_group=plus_group,
        name=draw(texts),
        sources={"catch_numbers": draw(texts)},
        notes=tuple(draw(st.lists(texts, max_size=2))),
    )


def contents(thing):
    """A stock or an index as plain values that can be compared exactly."""
    if isinstance(thing, yc.Stock | yc.Index):
        return contents(vars(thing))
    if isinstance(thing, dict):
        return [(key, contents(value)) for key, value in thing.items()]
    if isinstance(thing, pd.DataFrame | pd.Series):
        return pd.DataFrame(thing).fillna(-1).to_dict("split")
    return thing


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    phases=[Phase.generate],  # shrinking a whole stock takes minutes
    suppress_health_check=[HealthCheck.too_slow],
)
@given(stock=stocks())
def test_saving_and_reading_again_changes_nothing(name, stock):
    with TemporaryDirectory() as folder:
        yc.write_stock(stock, Path(folder, name))
        assert contents(yc.read_stock(Path(folder, name))) == contents(stock)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_every_odd_text_comes_back(plain, tmp_path, name):
    index = yc.Index(total=pd.Series({2001: 1.0}))
    stock = plain.replace(indices=dict.fromkeys(ODD_TEXT, index), notes=tuple(ODD_TEXT))
    yc.write_stock(stock, tmp_path / name)
    again = yc.read_stock(tmp_path / name)
    assert list(again.notes) == list(again.indices) == ODD_TEXT


def test_a_name_that_cannot_be_kept_is_never_changed_in_silence(plain, tmp_path):
    index = plain.indices["spring"]
    with pytest.warns(UserWarning, match="is saved as 'Q1 trawl'"):
        yc.write_stock(plain.replace(indices={"Q1\ntrawl ": index}), tmp_path / "a")
    assert list(yc.read_stock(tmp_path / "a").indices) == ["Q1 trawl"]
    with pytest.raises(yc.DataError, match="'Q1' cannot be saved"):
        yc.write_stock(plain.replace(indices={"Q1": index, "Q1 ": index}), tmp_path / "b")
    assert not (tmp_path / "b").exists()
