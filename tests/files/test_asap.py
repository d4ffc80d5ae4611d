"""ASAP files of three years and three ages, whose right values can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import yearclass as yc

NAN = np.nan
CATCH, NOTHING = "100 50 25 150", "0 0 0 0"
WEIGHTS = "0.5 1 2", "0.1 0.6 2.5"


@pytest.fixture
def read(tmp_path):
    def stock(
        catch=(CATCH,),
        discards=None,
        pointers=None,
        top="# ASAP VERSION 3.0\n# Made up\n# Number of Years",
        first=2001,
        fecundity=0,
        maturity="0 0.5 1",
        youngest=1,
        units=(2, 2),
        used=1,
        index="10 0.3 0.5 0.3 0.2 20",
        names=(),
    ):
        """A table is one row for all years, or three rows with bars between them."""

        def rows(table):
            return table.split("|") if "|" in table else [table] * 3

        n, selectivity = len(catch), ["1 -1 0 1"] * 9
        parts = [top, 3, first, 3, n, 1, 1, *rows("0.2 0.2 0.2"), fecundity, 0.25, *rows(maturity)]
        parts += [2, *rows(WEIGHTS[0]), *rows(WEIGHTS[1]), *(pointers or [1] * 2 * n), 1, 1, 1, 1]
        parts += [*["1 1 1"] * n, 1, *selectivity, *[youngest] * n, *[3] * n, "2 3", 1, 0, *[1] * n]
        for table in *catch, *(discards or [NOTHING] * n), *["0.2 0.2 0.2"] * n:
            parts += rows(table)
        parts += [*units, 2, 4, -1, 1, 1, 3, 1, used, *selectivity]
        parts += [f"{first + i} {row}" for i, row in enumerate(rows(index))]
        (tmp_path / "run.dat").write_text("\n".join(map(str, [*parts, -23456, *names])))
        return yc.read_stock(tmp_path)

    return stock


def said(stock, words):
    return any(words in note for note in stock.notes)


@pytest.mark.parametrize("ages", ["100000 50000 25000", "0.5714 0.2857 0.14285", "4 2 1"])
def test_the_tonnes_set_the_scale(read, ages):
    stock = read([f"{ages} 150"])
    assert_allclose(stock.catch_numbers, [[100, 50, 25]] * 3)
    assert said(stock, "scaled to its tonnes") and not said(read(), "scaled")


def test_each_fleet_is_scaled_before_they_are_summed(read):
    stock = read(["0.1 0.3 0.6 1550", "0.8 0.2 0 6"])
    assert_allclose(stock.catch_numbers.loc[2001], [108, 302, 600])


def test_discards_are_added_whole_with_their_own_weights(read):
    stock = read(discards=["40 10 0 30"])
    assert_allclose([*stock.catch_numbers.loc[2001], stock.total_catch[2001]], [140, 60, 25, 180])
    stock = read(discards=["4 1 0 10"], pointers=[1, 2])
    assert_allclose(stock.catch_numbers.loc[2001], [140, 60, 25])
    assert_allclose(stock.catch_weights.loc[2001], [54 / 140, 56 / 60, 2])
    assert_allclose(yc.check_data(stock).catch.ratio, 1)


def test_the_catch_is_landed_and_the_discards_are_not(read):
    stock = read([CATCH, "0 10 0 6"], discards=["4 1 0 10", "20 0 0 10"], pointers=[1, 2, 2, 1])
    assert_allclose(stock.landed_fraction.loc[2001], [100 / 160, 60 / 70, 1])
    assert_allclose(stock.landings_weights.loc[2001], [0.5, 56 / 60, 2])
    assert_allclose(stock.discards_weights.loc[2001], [14 / 60, 0.6, NAN])


@pytest.mark.parametrize("discards", [NOTHING, "1 1 1 0", "0 0 0 5"])
def test_without_discarded_fish_there_is_no_split(read, discards):
    assert read(discards=[discards]).landed_fraction is None


def test_a_fleet_may_be_named_as_discards(read):
    fleets = [CATCH, "100 0 0 50"]
    stock = read(fleets, names=["#$COMMLAND", "#$COMMDISC", "#$survey"])
    assert_allclose(stock.landed_fraction.loc[2001], [0.5, 1, 1])
    assert said(stock, "land nothing: COMMDISC")
    for names in ["line", "trawl with discards"], ["Iceland", "landings and discards"]:
        assert read(fleets, names=[*names, "survey"]).landed_fraction is None


def test_unknown_discards_leave_the_share_landed_unknown(read):
    stock = read(discards=["40 10 0 30|-999 -999 -999 30|0 0 0 0"])
    assert_allclose(stock.landed_fraction[1], [100 / 140, NAN, 1])


@pytest.mark.parametrize(
    ("first_fleet", "second_fleet", "numbers", "tonnes"),
    [
        ("100 -999 25 150", NOTHING, [100, NAN, 25], 150),
        ("100 50 25 -999", NOTHING, [100, 50, 25], NAN),
        ("-999 -999 -999 -999", NOTHING, [NAN] * 3, NAN),
        ("0 0 0 -999", NOTHING, [NAN] * 3, NAN),
        ("0 0 0 150", NOTHING, [NAN] * 3, 150),
        (NOTHING, NOTHING, [0, 0, 0], 0),
        (CATCH, "-999 -999 -999 0", [100, 50, 25], 150),
        (CATCH, "1 1 1 0", [100, 50, 25], 150),
        (CATCH, "0 0 0 0.1", [100, 50, 25], 150.1),
        (CATCH, "-999 -999 -999 40", [NAN] * 3, 190),
    ],
)
def test_missing_is_not_zero(read, first_fleet, second_fleet, numbers, tonnes):
    stock = read([f"{CATCH}|{row}|{CATCH}" for row in (first_fleet, second_fleet)])
    assert_allclose([*stock.catch_numbers.loc[2002], stock.total_catch[2002]], [*numbers, tonnes])
    assert_allclose(stock.catch_numbers.loc[2003], [200, 100, 50])


def test_proportions_with_no_scale_are_not_taken_for_numbers(read):
    stock = read(["0.5 0.25 0.25 1|0.5 0.25 0.25 -999|0.5 0.25 0.25 1"])
    assert stock.catch_numbers.loc[2002].isna().all()


def test_a_code_at_an_age_that_a_fleet_does_not_take_is_no_catch(read):
    assert_allclose(read(["-999 2 1 100"], youngest=2).catch_numbers.loc[2001], [0, 50, 25])


@pytest.mark.parametrize(
    ("units", "numbers"),
    [
        ((2, 2), [5, 3, 2]),
        ((1, 2), np.array([5, 3, 2]) / 0.73),
        ((1, 1), [50, 5, 0.8]),
        ((2, 1), np.array([50, 5, 0.8]) / 5.58),
    ],
)
def test_an_index_is_weighed_with_its_own_table(read, units, numbers):
    (index,) = read(units=units).indices.values()
    assert_allclose(index.at_age.loc[2001], numbers)
    if units[0] == 1:
        assert_allclose(index.weights, [[0.1, 0.6, 2.5]] * 3)


@pytest.mark.parametrize("size", [0, -999])
def test_ages_without_a_sample_size_are_missing(read, size):
    stock = read(index=f"10 0.3 5 3 2 20|11 0.3 1 1 1 {size}|12 0.3 5 3 2 20")
    (index,) = stock.indices.values()
    assert index.at_age.isna().sum(axis=1).tolist() == [0, 3, 0]
    assert index.total.tolist() == [10, 11, 12] and said(stock, "no sample size")


def test_an_index_may_be_switched_off(read):
    assert [read(used=used).indices["index_1"].in_use for used in (0, 1)] == [False, True]


@pytest.mark.parametrize("first", [0, 1, 82])
def test_years_need_not_be_of_the_calendar(read, first):
    assert read(first=first).years.tolist() == [first, first + 1, first + 2]


@pytest.mark.parametrize("eggs", [[0, 1.5, 4], [0, 0.5, 1]])
def test_fecundity_is_what_a_spawner_counts_for(read, eggs):
    stock = read(fecundity=1, maturity=" ".join(map(str, eggs)))
    assert_allclose((stock.maturity * stock.spawning_weights).loc[2001], eggs)
    assert said(stock, "fecundity option")


@pytest.mark.parametrize(
    ("top", "name"),
    [
        ("# ASAP VERSION 3.0\n# Number of Years", "run"),
        ("# ASAP VERSION 3.0\n#\n# ASAP GUI 15 AUG 2012\n#\n# n_years", "run"),
        ("", "run"),
        ("\n# ASAP VERSION 3.0\n# Hake, 20 years on\n# Number of Years", "Hake, 20 years on"),
    ],
)
def test_a_label_is_no_title(read, top, name):
    assert read(top=top).name == name


def test_public_removals(outside):
    expected = pd.read_csv(outside / "expected_asap.csv")
    assert len(expected) == 4
    for row in expected.itertuples():
        stock = yc.read_stock(outside / row.set)
        assert stock.catch_numbers.to_numpy().sum() == pytest.approx(row[2], abs=1e-3)
        assert stock.total_catch.sum() == pytest.approx(row.removals_tonnes, abs=0.05)
        unaged = f"no ages in {row.fleet_years_without_ages} years"
        assert said(stock, unaged) == (row.fleet_years_without_ages > 0)


@pytest.mark.parametrize(
    ("name", "landed", "discarded"),
    [
        ("pollock_2017", ["1 Catch", "2 Catch"], ["1 Discards", "2 Discards"]),
        ("wham_summer_flounder", ["1 Catch", "3 Catch"], ["2 Catch", "4 Catch"]),
    ],
)
def test_public_stocks_land_and_discard_the_tonnes_of_their_files(outside, name, landed, discarded):
    (file,) = (outside / "asap3" / name).glob("*.dat")
    stock, text = yc.read_stock(file), file.read_text()

    def tonnes(heading):
        numbers = text.partition(f"Fleet-{heading} Data")[2].partition("#")[0].split()
        return np.array(numbers, dtype=float).reshape(len(stock.years), -1)[:, -1]

    found = yc.check_data(stock).catch
    assert_allclose(found.landings, sum(map(tonnes, landed)), atol=0.1)  # tonnes with no ages
    assert_allclose(found.discards, sum(map(tonnes, discarded)))


def test_the_cod_has_the_catch_of_its_lowestoft_copy_and_three_indices_in_use(outside):
    asap, copy = (
        yc.read_stock(outside / f) for f in ("asap3/gom_cod_2017", "lowestoft/mgwg_gom_cod")
    )
    assert_allclose(asap.catch_numbers, copy.catch_numbers, atol=1e-3)
    assert yc.adapt(asap).indices_used == ["NEFSCspring", "NEFSCfall", "MAspring"]
