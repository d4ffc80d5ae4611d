"""Folders of Lowestoft files in which it is not plain what each file is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import yearclass as yc


def table(code, rows, layout=1, years="2001 2003", ages="1 3"):
    return f"Another stock\n1 {code}\n{years}\n{ages}\n{layout}\n" + rows.replace("|", "\n")


def tuning(rows):
    return "Title\n101\nSurvey\n2001 2003\n1 1 0.1 0.2\n1 2\n" + rows.replace("|", "\n")


def index(*names):
    return "\n".join(["Title", "1", *names])


ROWS = "100 50 25|110 60 20|90 70 30"
CATCH, DOUBLE = table(2, ROWS), table(2, "200 100 50|220 120 40|180 140 60")
WEIGHTS, HEAVIER = table(3, "0.5 1 2", 2), table(3, "1 1 2", 2)
FLR = {
    "X-LANUM.txt": CATCH,
    "X-WELAND.txt": WEIGHTS,
    "X-LATON.txt": table(1, "150|155|175", 5),
    "X-CANUM.txt": table(25, "200 50 25|210 60 20|190 70 30"),
    "X-WECA.txt": table(26, "0.3 1 2", 2),
    "X-CATON.txt": table(24, "160|165|185", 5),
}


@pytest.fixture
def read(tmp_path):
    def stock(files, start=""):
        (folder := tmp_path / "hake").mkdir(exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text)
        return yc.read_stock(folder / start)

    return stock


def first_year(stock):
    return stock.catch_numbers.iloc[0].tolist() + stock.catch_weights.iloc[0].tolist()


def said(stock, words):
    return any(words in note for note in stock.notes)


@pytest.mark.parametrize("listing", [{}, {"X-INDEX.txt": index(*FLR)}])
@pytest.mark.parametrize("code", ["NA", "-1", "0"])
def test_numbers_weights_and_tonnes_are_of_one_family(read, listing, code):
    whole = read(FLR | listing)
    assert (first_year(whole), whole.total_catch[2001]) == ([200, 50, 25, 0.3, 1, 2], 160)
    empty = {"X-CANUM.txt": table(25, f"{code} {code} {code}|" * 3)}
    for landed in read({}, "X-LANUM.txt"), read(empty):
        assert (first_year(landed), landed.total_catch[2001]) == ([100, 50, 25, 0.5, 1, 2], 150)
        assert said(landed, "landings alone") and not said(whole, "landings alone")


@pytest.mark.parametrize("listing", [{}, {"index.txt": index("ln.txt", "lw.txt")}])
def test_landings_take_the_weights_of_the_landings(read, listing):
    files = {"ln.txt": CATCH, "lw.txt": WEIGHTS, "dw.txt": HEAVIER, "cw.txt": HEAVIER}
    assert first_year(read(files | listing)) == [100, 50, 25, 0.5, 1, 2]


def test_the_catch_takes_them_only_if_the_index_file_says_so(read):
    assert read({"cn.dat": CATCH, "lw.dat": WEIGHTS}).catch_weights.isna().all(axis=None)
    assert read({"index.low": index("cn.dat", "lw.dat")}).catch_weights.iat[0, 0] == 0.5


@pytest.mark.parametrize("labels", [(2001, 2002, 2003), (1, 2, 3)])
def test_a_column_of_years_is_no_age(read, labels):
    def dated(rows):
        return "|".join(f"{y} {row}" for y, row in zip(labels, rows.split("|"), strict=True))

    stock = read(
        {
            "cn.dat": table(2, dated(ROWS)),
            "mo.dat": table(6, dated("0 0.5 1|0 0.5 1|0 0.5 1")),
            "la.dat": table(1, dated("150|155|175"), 5),
            "survey.dat": tuning(dated("2 18 8|1 8 5|1 7 6")),
        }
    )
    assert stock.catch_numbers.loc[2001].tolist() == [100, 50, 25]
    assert stock.maturity.loc[2001].tolist() == [0, 0.5, 1]
    assert stock.total_catch.tolist() == [150, 155, 175]
    assert stock.indices["Survey"].at_age.loc[2001].tolist() == [9, 4]


def test_years_in_place_of_effort_divide_nothing(read):
    stock = read({"cn.dat": CATCH, "survey.dat": tuning("2001 9 4|2002 8 5|2003 7 6")})
    assert stock.indices["Survey"].at_age[1].tolist() == [9, 8, 7]


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("cn.dat", "2002 1 5 5|2003 1 6 2|2004 9 7 3", "counts from 2002"),
        ("cn.dat", "2001 1 5|2002 1 6|2003 9 7", "counts from 2001"),
        ("sw.dat", "1 2 3|0.5 1 2|0.6 1 2|0.7 1 2", "more rows"),
    ],
)
def test_labels_that_would_shift_a_table_are_refused(read, name, rows, message):
    with pytest.raises(yc.DataError, match=rf"{name}, line \d+: .*{message}"):
        read({"cn.dat": CATCH} | {name: table(4, rows)})


@pytest.mark.parametrize("tags", [("_A", "_B"), ("_00001", "_00002"), ("-trawl", "-line"), "12"])
@pytest.mark.parametrize("passed", [False, True])
def test_fleets_are_summed_and_their_weights_averaged(read, tags, passed):
    a, b = tags
    files = {
        f"cn{a}.dat": CATCH,
        f"cn{b}.dat": DOUBLE,
        f"cw{a}.dat": WEIGHTS,
        f"cw{b}.dat": HEAVIER,
    }
    files |= {f"la{tag}.dat": table(1, "150|155|175", 5) for tag in tags}
    files |= {f"pf{tag}.dat": table(7, "0.25", 3) for tag in tags}
    stock = read(files, f"cn{a}.dat" * passed)
    assert_allclose(first_year(stock), [300, 150, 75, 5 / 6, 1, 2])
    assert (stock.total_catch[2001], stock.f_before_spawning.iat[0, 0]) == (300, 0.25)


def test_fleets_may_share_weights_and_differ_in_span(read):
    late = table(2, "7 8|7 8", years="2002 2003", ages="2 3")
    stock = read({"cn_A.dat": CATCH, "cn_B.dat": late, "cw.dat": WEIGHTS})
    assert_allclose(stock.catch_numbers, [[np.nan] * 3, [110, 67, 28], [90, 77, 38]])
    assert stock.catch_weights.iat[0, 0] == 0.5


@pytest.mark.parametrize(
    ("one", "other", "text"),
    [("2019", "2020", DOUBLE), ("new", "raw", DOUBLE), ("anna", "ben", CATCH.replace("30", "31"))],
)
def test_versions_are_not_summed(read, one, other, text):
    files = {f"cn_{one}.dat": CATCH, f"cn_{other}.dat": text}
    with pytest.raises(yc.DataError, match="could each be.*If they are fleets"):
        read(files | {f"cw_{one}.dat": WEIGHTS, f"cw_{other}.dat": HEAVIER})
    stock = read({}, f"cn_{one}.dat")
    assert first_year(stock) == [100, 50, 25, 0.5, 1, 2] and said(stock, "Not added to the catch")


def test_a_file_of_the_whole_catch_wins_over_its_fleets(read):
    stock = read({"cn.dat": DOUBLE, "cn_A.dat": CATCH, "cn_B.dat": DOUBLE})
    assert stock.catch_numbers.iat[0, 0] == 200


@pytest.mark.parametrize("rows", ["NA|NA", "150|155", "", "150|x|175"])
def test_a_stock_can_do_without_its_total(read, rows):
    stock = read({"cn.dat": CATCH, "ct.dat": table(1, rows, 5)})
    assert stock.total_catch is None and said(stock, "left out. ct.dat, line")


def test_a_short_table_is_refused_unless_it_holds_nothing(read):
    stock = read({"cn.dat": CATCH, "mo.dat": table(6, "NA NA NA")})
    assert stock.maturity.isna().all(axis=None) and said(stock, "mo.dat holds no values")
    with pytest.raises(yc.DataError, match="mo.dat, line 6: the file ends"):
        read({"mo.dat": table(6, "0 0.5 1")})


@pytest.mark.parametrize("text", ["3\n2 3\n4000 4000\n1\n150", "1 4\n20\n3", "2\nyes\nno", ""])
def test_a_forecasts_control_file_is_passed_over(read, text):
    files = {"cn.dat": CATCH, "control.txt": f"Forecast\n{text}"}
    stock = read(files | {"index.txt": index(*files)})
    assert said(stock, "Not used: control.txt")


@pytest.mark.parametrize(
    "form", ["{}.dat~", "{}.bak", "Copy of {}.dat", "{} - Copy.dat", "._{}.dat"]
)
def test_backups_are_passed_over(read, form):
    files = {"catch": CATCH, "tun": tuning("1 9 4|1 8 5|1 7 6"), "index": index("catch.dat", "*")}
    stale = {form.format(stem): text.replace("7", "3") for stem, text in files.items()}
    stock = read({f"{stem}.dat": text for stem, text in files.items()} | stale)
    assert (stock.catch_numbers.iat[2, 1], stock.indices["Survey"].at_age.iat[2, 0]) == (70, 7)


def test_the_folder_names_the_stock(read):
    stock = read({"cn.dat": CATCH})
    assert stock.name == "hake" and said(stock, "titled 'Another stock'")


def test_read_table_takes_one_file(tmp_path):
    (file := tmp_path / "t.dat").write_text(CATCH)
    catch = yc.read_table(file)
    assert (catch.index.name, catch.columns.name, catch.loc[2003, 2]) == ("year", "age", 70)
    file.write_text(table(5, "0.2", 3))
    assert yc.read_table(file).to_numpy().tolist() == [[0.2] * 3] * 3
    file.write_text("year,total\n2001,1\n2002,5\n2003,6\n2004,\n")  # shaped like a header
    assert_allclose(yc.read_table(file).total, [1, 5, 6, np.nan])
    file.write_text(tuning("1 9 4|1 8 5|1 7 6"))
    with pytest.raises(yc.DataError, match="Use read_indices"):
        yc.read_table(file)


# Landings and discards. The catch of 2001 is 100, 50 and 25.
LANDED = "20 40 25|22 48 20|18 56 30"
DISCARDED = "80 10 0|88 12 0|72 14 0"
SAM_SPLIT = {
    "cn.dat": CATCH,
    "lf.dat": table(2, "0.2 0.8 1", 2),
    "lw.dat": table(3, "0.9 1.1 2", 2),
    "dw.dat": table(3, "0.4 0.6 0", 2),
}
FLR_SPLIT = {
    "X-CANUM.txt": table(25, ROWS),
    "X-WECA.txt": table(26, "0.5 1 2", 2),
    "X-LANUM.txt": table(2, LANDED),
    "X-WELAND.txt": table(3, "0.9 1.1 2", 2),
    "X-DISNUM.txt": table(22, DISCARDED),
    "X-WEDIS.txt": table(23, "0.4 0.6 0", 2),
}
UNKNOWN = "NA NA NA|" * 3


def split_of(stock):
    tables = stock.landed_fraction, stock.landings_weights, stock.discards_weights
    return [table.loc[2001] for table in tables]


def without(files, *names):
    return {name: text for name, text in files.items() if name not in names}


@pytest.mark.parametrize(
    "files",
    [
        SAM_SPLIT,
        {f"HAD_{name}": text for name, text in SAM_SPLIT.items()},
        without(SAM_SPLIT, "lf.dat") | {"ln.dat": table(2, LANDED)},
        without(SAM_SPLIT, "lf.dat") | {"dn.dat": table(2, "80 10|88 12|72 14", ages="1 2")},
        FLR_SPLIT,
        FLR_SPLIT | {"X-INDEX.txt": index(*FLR_SPLIT)},
        without(FLR_SPLIT, "X-LANUM.txt"),
        without(FLR_SPLIT, "X-DISNUM.txt"),
        FLR_SPLIT | {"X-DISNUM.txt": table(22, "88 12 0|72 14 0", years="2002 2003")},
    ],
)
def test_each_family_of_files_gives_the_same_split(read, files):
    stock = read(files)
    assert stock.catch_numbers.loc[2001].tolist() == [100, 50, 25]
    assert_allclose(split_of(stock), [[0.2, 0.8, 1], [0.9, 1.1, 2], [0.4, 0.6, 0]])
    assert not said(stock, "Not used") and not said(stock, "Not added")
    assert stock.sources["discards_weights"] in files


def test_a_split_may_cover_other_years(read):
    stock = read(SAM_SPLIT | {"lf.dat": table(2, "0.2 0.8 1", 2, years="2002 2004")})
    assert_allclose(stock.landed_fraction[1], [np.nan, 0.2, 0.2, 0.2])
    assert said(stock, "lf.dat has 2002-2004")


@pytest.mark.parametrize(
    "files",
    [
        SAM_SPLIT | {"lf.dat": table(2, "1", 3)},
        FLR_SPLIT | {"X-LANUM.txt": CATCH, "X-DISNUM.txt": table(22, "0", 3)},
        FLR_SPLIT | {"X-LANUM.txt": CATCH, "X-DISNUM.txt": table(22, UNKNOWN)},
        FLR_SPLIT | {"X-LANUM.txt": table(2, UNKNOWN), "X-DISNUM.txt": table(22, "0", 3)},
    ],
)
def test_a_stock_with_no_discards_has_no_split(read, files):
    stock = read(files)
    assert stock.landed_fraction is None and stock.landings_weights is None
    assert not said(stock, "left out")


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"lf.dat": table(2, LANDED)}, "lf.dat, year 2001, age 1: 20 is above 1"),
        ({"lf.dat": table(2, "0.2 0.8 1")}, "lf.dat, line 6: the file ends"),
        ({"lf.dat": ""}, "lf.dat, line 2: the file ends"),
        ({"lf.dat": table(2, "0.2\0", 3)}, "lf.dat, line 6: this is not text"),
        ({"lf.dat": table(2, UNKNOWN)}, "lf.dat holds no values"),
        ({"lf.dat": table(2, "0.5", 3, years="1980 1990")}, "lf.dat holds no values for the years"),
        ({"lf.dat": table(2, "0.5", 3), "lf.txt": table(2, "0.6", 3)}, "lf.dat, lf.txt could each"),
        ({"dn.dat": DOUBLE}, "dn.dat, year 2001, age 1: more fish are landed or discarded"),
        ({"ln.dat": table(2, "1 1 1 1", 2, ages="1 4")}, "ln.dat has its plus group at age 4"),
        ({"dn.dat": table(22, DISCARDED)}, "cn.dat is taken for the landings alone"),
        ({}, "No file gives the share landed, to go with lw.dat, dw.dat"),
    ],
)
def test_an_unusable_split_is_left_out_and_the_stock_is_read(read, change, why):
    stock = read(without(SAM_SPLIT, "lf.dat") | change)
    assert stock.landed_fraction is None and stock.discards_weights is None
    assert said(stock, f"left out. {why}") and said(stock, "dw.dat")


def test_unusable_weights_leave_the_rest_of_the_split(read):
    stock = read(SAM_SPLIT | {"dw.dat": table(3, "0.4 x 0", 2)})
    assert stock.discards_weights is None and stock.landings_weights.iat[0, 0] == 0.9
    assert said(stock, "discards_weights are left out. dw.dat, line 6")
    assert said(stock, "Not used: dw.dat.")


def test_discards_are_not_added_to_a_catch_of_landings(read):
    stock = read(without(FLR_SPLIT, "X-CANUM.txt", "X-WECA.txt"))
    assert stock.catch_numbers.loc[2001].tolist() == [20, 40, 25]
    assert stock.landed_fraction is None and said(stock, "X-DISNUM.txt are no part of the catch")


def test_parts_that_miss_the_catch_still_split_it(read):
    stock = read(FLR_SPLIT | {"X-DISNUM.txt": table(22, DISCARDED.replace("80", "20"))})
    assert (stock.catch_numbers.iat[0, 0], stock.landed_fraction.iat[0, 0]) == (100, 0.5)
    assert said(stock, "misses the catch by over 1% in 1 of 9 cells")


def test_landings_rounded_to_above_the_catch_are_all_of_it(read):
    stock = read({"cn.dat": CATCH, "ln.dat": table(2, LANDED.replace("25", "25.1"))})
    assert stock.landed_fraction.loc[2001, 3] == 1 and said(stock, "within 1% above the catch")


def test_another_stocks_discards_are_not_taken(read):
    stock = read({"X-CANUM.txt": table(25, ROWS), "Y-DISNUM.txt": table(22, DISCARDED)})
    assert stock.landed_fraction is None


def test_fleets_count_by_what_they_land_and_discard(read):
    files = {name.replace(".", "_A."): text for name, text in SAM_SPLIT.items()}
    stock = read(files | {"cn_B.dat": DOUBLE})
    assert stock.landed_fraction is None and said(stock, "share of cn_B.dat that is landed")
    stock = read({"lf_B.dat": table(2, "0.5 1 1", 2), "lw_B.dat": table(3, "0.6 1.1 3", 2)})
    assert stock.discards_weights is None and said(stock, "No file gives those of cn_B.dat")
    stock = read({"dw_B.dat": table(3, "0.1 9 9", 2)})
    fraction = [120 / 300, 140 / 150, 1]
    assert_allclose(split_of(stock), [fraction, [78 / 120, 1.1, 8 / 3], [42 / 180, 0.6, np.nan]])


def test_one_file_may_split_the_catch_of_all_the_fleets(read):
    stock = read({"cn_A.dat": CATCH, "cn_B.dat": DOUBLE, "dn.dat": table(2, ROWS)})
    assert_allclose(stock.landed_fraction, 2 / 3)
