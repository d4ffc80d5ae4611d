"""Public files of other stocks, against what other programs read from them."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc

pytestmark = pytest.mark.filterwarnings("ignore:.*missing")


def read(outside, name, catch_file):
    if not name.startswith("csv"):
        return yc.read_stock(outside / name)
    tables = {file.name: yc.read_table(file) for file in (outside / name).glob("*.csv")}
    indices = {file: yc.Index(table) for file, table in tables.items() if "survey" in file}
    return yc.Stock(tables[catch_file], indices=indices)


def test_every_catch(outside):
    expected = pd.read_csv(outside / "expected.csv").dropna(subset="catch_file")
    assert len(expected) >= 21
    for row in expected.itertuples():
        stock = read(outside, row.set, row.catch_file)
        C = stock.catch_numbers
        assert (C.index[0], C.index[-1]) == (row.first_year, row.last_year), row.set
        assert (C.columns[0], C.columns[-1]) == (row.first_age, int(row.last_age.rstrip("+")))
        if not row.set.startswith("asap"):  # test_asap.py has their removals
            assert np.nansum(C) == pytest.approx(row.catch_sum, rel=1e-9), row.set
        assert C.isna().sum().sum() == row.n_negative_or_na, row.set
        count = len(stock.indices)
        if row.set.startswith("noaa"):  # NOAA counts each age of a survey as an index
            count = sum(index.at_age.shape[1] for index in stock.indices.values())
        assert count == row.n_indices, row.set


def test_every_assessment_is_read_whole(outside):
    folders = list((outside / "assessments" / "inputs").iterdir())
    assert len(folders) >= 5
    for folder in folders:
        stock = yc.read_stock(folder)
        (file,) = folder.glob("*cn.dat")
        np.testing.assert_array_equal(stock.catch_numbers, np.loadtxt(file, skiprows=5))
        assert stock.indices and stock.require("maturity").any() and stock.name == folder.name


def test_the_north_sea_cod_has_the_landings_and_discards_that_flr_was_given(outside):
    stock = yc.read_stock(outside / "assessments" / "inputs" / "ns_cod_2017")
    peer = pd.read_csv(outside / "peers" / "flash" / "ns_cod_2017" / "assessment.csv")
    for name in "landed_fraction", "landings_weights", "discards_weights":
        expected = peer.pivot(index="year", columns="age", values=name.removesuffix("s"))
        np.testing.assert_allclose(getattr(stock, name).loc[expected.index], expected, rtol=1e-6)
    assert "discards" not in repr(yc.check_data(stock))
    assert not [note for note in stock.notes if note.startswith("Not used")]


def test_only_stocks_with_discards_are_split(outside):
    folders = [*outside.glob("lowestoft/*"), *outside.glob("assessments/inputs/*")]
    folders += outside.glob("asap3/*")
    stocks = {f.name: yc.read_stock(f) for f in folders if "tuning_only" not in f.name}
    split = {name for name, stock in stocks.items() if stock.landed_fraction is not None}
    assert split == {"sam_nscod", "ns_cod_2017", "pollock_2017", "wham_summer_flounder"}


def test_every_lowestoft_index(outside):
    for name, rows in pd.read_csv(outside / "expected_indices.csv").groupby("set"):
        if "tuning_only" in name:
            indices = yc.read_indices(next((outside / name).iterdir()))
        else:
            indices = yc.read_stock(outside / name).indices
        assert list(indices) == rows["index"].tolist()
        for row, index in zip(rows.itertuples(), indices.values(), strict=True):
            I = index.total.to_frame(-1) if index.at_age is None else index.at_age
            assert (I.index[0], I.index[-1]) == (row.first_year, row.last_year)
            assert (I.columns[0], I.columns[-1]) == (row.first_age, row.last_age)
            assert index.timing == (row.t0, row.t1)
            assert (I.isna().sum().sum(), (I == 0).sum().sum()) == (row.n_missing, row.n_zero)
            assert np.nansum(I) == pytest.approx(row.sum_per_effort, rel=1e-9)


def test_one_stock_in_two_formats_gives_one_f(outside):
    a, b = (
        yc.adapt(yc.read_stock(outside / name)).fishing_mortality
        for name in ("lowestoft/mgwg_gb_winter", "noaa_vpa/gb_winter")
    )
    np.testing.assert_allclose(a, b, rtol=1e-5)
