"""Folders of loose tables, known by their names."""

import shutil

import numpy as np
import pytest

import yearclass as yc

pytestmark = pytest.mark.filterwarnings("error")


def remove(folder, *stems):
    for stem in stems:
        (folder / f"{stem}.csv").unlink()


def write(folder, **rows):
    for stem, row in rows.items():
        (folder / f"{stem}.csv").write_text(f"year,1,2,3\n2001,{row}\n")
    return folder


def test_every_taf_table_finds_its_place(taf):
    stock = yc.read_stock(taf)
    at_age_1 = {
        "catch_numbers": 100,
        "landed_fraction": 0.25,
        "catch_weights": 0.2,
        "landings_weights": 0.5,
        "discards_weights": 0.1,
        "stock_weights": 0.05,
        "natural_mortality": 0.8,
        "maturity": 0,
        "f_before_spawning": 0.1,
        "m_before_spawning": 0.3,
    }
    assert {name: getattr(stock, name).loc[2001, 1] for name in at_age_1} == at_age_1
    assert stock.total_catch.tolist() == [110, 147]
    surveys = {name: (index.timing, index.plus_group) for name, index in stock.indices.items()}
    assert surveys == {"ibts1": ((0, 0.25), False), "skagerrak": ((0.5, 0.75), True)}
    assert "wstock.csv is taken from its name to hold stock_weights." in stock.notes
    assert "thousands and kg" in stock.notes[-1]


@pytest.mark.parametrize(
    "absent",
    [
        ["landfrac"],
        ["landfrac", "latage"],
        ["landfrac", "datage"],
        ["landfrac", "catage"],
        ["wcatch"],
    ],
)
def test_a_table_that_follows_from_the_others_may_be_absent(taf, absent, assert_same_data):
    whole = yc.read_stock(taf)
    remove(taf, *absent)
    assert_same_data(whole, yc.read_stock(taf))


def test_landings_alone_are_the_catch(taf):
    remove(taf, "catage", "datage", "wcatch")
    stock = yc.read_stock(taf)
    assert (stock.catch_numbers.loc[2001, 1], stock.catch_weights.loc[2001, 1]) == (25, 0.5)
    assert stock.landed_fraction is None
    assert "The catch is the landings of latage.csv, with no discards added." in stock.notes


def test_an_unusable_split_is_left_out_with_its_reason(taf):
    write(taf, landfrac="25,100,100")
    stock = yc.read_stock(taf)
    assert stock.landed_fraction is None
    assert "is left out. landfrac.csv, year 2001, age 1: 25 is above 1" in repr(stock)


@pytest.mark.parametrize("weights", ["weights", "Stock Weights", "meanweight", "spawning_weights"])
def test_one_table_of_weights_serves_for_catch_and_stock(tmp_path, weights):
    write(tmp_path, ling_catch="9,8,7", ling_survey="4,3,", natural_mort="0.3,0.2,0.1")
    stock = yc.read_stock(write(tmp_path, **{weights: "1,2,3"}))
    assert stock.catch_weights.loc[2001].tolist() == [1, 2, 3]
    assert stock.stock_weights.loc[2001].tolist() == [1, 2, 3]
    assert stock.spawning_weights is None and stock.plus_group
    assert stock.natural_mortality.loc[2001, 1] == 0.3
    assert stock.indices["survey"].at_age.columns.tolist() == [1, 2]
    assert "ling_survey.csv has no timing, and is taken as a mean over the year." in stock.notes
    assert "No file gives maturity, which is unknown." in stock.notes


def test_results_copies_and_other_versions_are_not_taken_for_data(taf, assert_same_data):
    remove(taf, "natmort")
    before = yc.read_stock(taf)
    others = ["catage_full", "wcatch_full", "fatage", "fishing_mortality", "catch_sop"]
    others += ["maturity_old", "ibts1 - Copy", "._catage"]
    write(taf, **dict.fromkeys(others, "1,1,1"))
    shutil.copy(yc.DATA / "examples" / "whiting_truth.csv", taf)
    (taf / "weights.ods").touch()
    stock = yc.read_stock(taf)
    assert_same_data(before, stock)
    (unused,) = [note for note in stock.notes if note.startswith("Not used")]
    assert all(name in unused for name in others)
    assert "weights.ods cannot be read. Open it" in repr(stock)


def test_two_stocks_in_a_folder_are_told_apart_by_their_catch(tmp_path):
    write(tmp_path, cod_catch="9,8,7", cod_weights="1,2,3")
    write(tmp_path, ling_catch="6,5,4", ling_weights="4,5,6", ling_survey="1,1,1")
    with pytest.raises(yc.DataError, match="cod_catch.csv and ling_catch.csv could each be"):
        yc.read_stock(tmp_path)
    cod = yc.read_stock(tmp_path / "cod_catch.csv")
    assert cod.stock_weights.loc[2001, 1] == 1 and not cod.indices
    ling = yc.read_stock(tmp_path / "ling_catch.csv")
    assert ling.stock_weights.loc[2001, 1] == 4 and ling.indices


def test_tables_are_lined_up_with_the_catch(taf):
    (taf / "wstock.csv").write_text("Year,0,1,2,3+\n2002,0.01,1,2,3\n2003,0.01,4,5,6\n")
    (taf / "total_catch.csv").write_text("Year,t\n1998,1\n1999,2\n2000,3\n2001,\n2002,5\n")
    stock = yc.read_stock(taf)
    np.testing.assert_array_equal(stock.stock_weights[1], [np.nan, 1, 4])
    np.testing.assert_array_equal(stock.total_catch, [1, 2, 3, np.nan, 5])
    assert "wstock.csv lacks 1 of the catch's years, first year 2001" in repr(stock)
    assert "stock_weights is left out at age 0" in repr(stock)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"fish": "1,2,3"}, "holds no stock.*catage, latage.*propm.*or survey in the name"),
        ({"catch": "1,2,3", "maturity": "0,50,100"}, "maturity.csv, year 2001, age 2: 50 is above"),
        ({"catch": "1,x,3"}, "catch.csv, line 2: 'x' is not a number"),
        ({"catch": "1,2,3", "weight_a": "1,2,3", "weight_b": "1,2,3"}, "weight_a.csv and weight_b"),
    ],
)
def test_a_refusal_says_what_is_wrong(tmp_path, rows, message):
    with pytest.raises(yc.DataError, match=message):
        yc.read_stock(write(tmp_path, **rows))


def test_a_far_year_does_not_stretch_a_table(taf):
    (taf / "wstock.csv").write_text("Year,1,2,3\n2001,1,2,3\n9002,1,2,3\n")
    with pytest.raises(yc.DataError, match="wstock.csv: with the catch it spans 2001-9002"):
        yc.read_stock(taf)


def test_the_folders_of_ices_course(outside):
    cod = yc.read_stock(outside / "csv" / "tcsai2024_cod")
    haddock = yc.read_stock(outside / "csv" / "tcsai2024_haddock")
    for stock, name in (cod, "cod"), (haddock, "haddock"):
        table = yc.read_table(outside / "csv" / stock.name / f"{name}_weights.csv")
        assert stock.stock_weights.iloc[-1].tolist() == table.iloc[-1].tolist()
    assert not cod.indices and haddock.require("natural_mortality").all()
    assert repr(haddock.indices) == "{'survey': Index(1991-2020, ages 0-5)}"
