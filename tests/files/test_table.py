import numpy as np
import openpyxl
import pytest

import yearclass as yc

VALUES = [[85, 1935.5, 2279], [0.25, np.nan, 12844]]
CLEAN = "year,1,2,3+\n1982,85,1935.5,2279\n1983,0.25,,12844\n"
SAME = {
    "semicolons": "År;1;2;3+\r\n1982;85;1.935,5;2.279\r\n1983;0,25;;12.844\r\n",
    "thousands": 'Year,A1,A2,A3+\n1982,85,"1,935.5","2,279"\n1983,.25,NA,"12,844"\n',
    "tabs": "Year\tage 1\tage 2\tage 3+\n1982\t85\t1 935.5\t2\xa0279\n1983\t0.25\t-\t12844",
    "spaces": "Catch at age by year\nyear age 1 age 2 age 3+\n1982 85 1935,5 2279\n"
    "1983  0,25 NA 12844",
    "title and blanks": "Table 3, cod,,,,,\n\n,Year,1,,2,3+\n,,,,,\n,1982,85,,1935.5,2279\n"
    ",1983,0.25,,,12844\n",
    "two headers": "Year,Age,,\n,1,2,3+\n1983,0.25,,12844\n1982,85,1935.5,2279\n",
    "R": '"X1" "X2" "X3."\n"1982" 85 1935.5 2279\n"1983" 0.25 NA 12844\n',
    "long": "age,year,n\n1,1982,85\n1,1983,0.25\n2,1982,1935.5\n3+,1983,12844\n3+,1982,2279\n",
    "ages down": "age,1982,1983\n1,85,0.25\n2,1935.5,\n3+,2279,12844\n",
    "dates": "year,1,2,3+\n1982-01-01 00:00:00,85,1935.5,2279\n31/12/1983,0.25,,12844\n",
    "ICES": "AGE,1982,1983\n1,85,0.25\n2,1935.5,\n+gp,2279,12844\n",
}


@pytest.fixture
def read(tmp_path):
    def saved(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return yc.read_table(tmp_path / "t.csv", **options)

    return saved


def assert_clean(table):
    assert (table.index.tolist(), table.columns.tolist()) == ([1982, 1983], [1, 2, 3])
    assert table.attrs["plus_group"]
    np.testing.assert_array_equal(table, VALUES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("form", SAME)
def test_every_way_of_saving_gives_the_clean_table(read, form, encoding):
    assert_clean(read(SAME[form], encoding))


def test_what_is_left_out_is_named(read):
    text = "year,1,2,3+,Total\n1982,85,1935.5,2279,1\n1983,0.25,,12844,2\nSum,1,2,3,4\nDraft\n"
    with pytest.warns(UserWarning, match="Line 4.*Line 5.*Total"):
        assert_clean(read(text))


@pytest.mark.parametrize(
    "row", [",thousands,thousands,thousands", "unit,'000,'000,-", "#1981,1,2,3"]
)
def test_a_row_of_units_or_one_commented_out_is_named(read, row):
    with pytest.warns(UserWarning, match="Line 2, .* is not used"):
        assert_clean(read(CLEAN.replace("\n", f"\n{row}\n", 1)))
    with pytest.warns(UserWarning, match="Line 2, 't', is not used"):
        assert read("year,tonnes\n,t\n1982,5\n").tonnes[1982] == 5


@pytest.mark.parametrize(
    ("text", "option", "value", "first_row"),
    [
        ("year;1;2\n1982;1.935;2.279\n", "decimal", ",", [1935, 2279]),
        ("year\t1\t2\n1982\t85\t2.279\n", "decimal", ".", [85, 2.279]),
        ("year;1;2;3\n1982;0,5;1,156;11.330\n", "decimal", ",", [0.5, 1.156, 11330]),
        (",1,2\n1,5,6\n2,7,8\n", "ages", "down", [5, 7]),
        ("year,age,n,w\n1982,1,5,6\n1982,2,7,8\n", "column", "w", [6, 8]),
        ("year,1,2\n1982,-9,3\n", "missing", -9, [np.nan, 3]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not used")
def test_doubt_names_the_argument_that_settles_it(read, text, option, value, first_row):
    with pytest.raises(yc.DataError, match=f"t.csv, line .*{option}="):
        read(text)
    np.testing.assert_array_equal(read(text, **{option: value}).iloc[0], first_row)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("85,", "", "line 2: expected 4 cells, found 3"),
        ("1935.5", "1935,5", "line 2: there is a number under no heading"),
        ("85", "8S", "line 2: '8S' is not a number"),
        ("85", "1e999", "line 2: '1e999' is not a number"),
        ("1983", "1982", "line 3: year 1982, column 1 appears twice"),
        ("1983", "l983", "line 3: 'l983' is not a year"),
        (",1,", ",NA,", "'NA' is not an age"),
        ("3+", "3x", "'3x' is not an age"),
        (",2,", ",2+,", "plus group 2. is not the oldest"),
        ("year,1,2,3+\n", "", "line 1: found no header"),
    ],
)
def test_damage_is_refused_with_its_line(read, old, new, message):
    with pytest.raises(yc.DataError, match=message):
        read(CLEAN.replace(old, new))


def test_one_row_of_ages_serves_every_year(read):
    stock = yc.Stock(read(CLEAN), maturity=read("1,2,3+\n0,0.5,1\n"))
    assert stock.maturity.to_numpy().tolist() == [[0, 0.5, 1]] * 2


def test_a_workbook_with_two_sheets_asks_which(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("catch")
    for row in ["Year", 1, 2, "3+"], [1982, 85, 1935.5, 2279], [1983, 0.25, None, "12,844"]:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(yc.DataError, match="'catch'.*sheet="):
        yc.read_table(tmp_path / "t.xlsx")
    assert_clean(yc.read_table(tmp_path / "t.xlsx", sheet="catch"))


@pytest.mark.parametrize(
    "text",
    [
        "Year\tTotal catch  Rate\n2001\t12.5\t3\n2002\t1 400\t\n",
        "Year\tTotal catch\tRate\n2001\t12.5   3\n2002  1 400\tNA\n",
        "Year\tTotal catch\tRate\n2001 12.5 3\n2002\t1400\t\n",
    ],
)
def test_spaces_may_stand_for_some_of_the_tabs(read, text):
    table = read(text)
    assert table.columns.tolist() == ["Total catch", "Rate"]
    np.testing.assert_array_equal(table, [[12.5, 3], [1400, np.nan]])


def test_a_space_in_a_number_never_makes_up_for_a_lost_cell(read):
    with pytest.raises(yc.DataError, match="line 3: expected 3 cells, found 2"):
        read("year\t1\t2\n2001\t5\t6\n2002\t1 935\n")


@pytest.mark.parametrize("word", ["Yearclass", "Year class", "year.class", "Cohort", "Survey year"])
def test_other_kinds_of_year_may_head_the_first_column(read, word):
    table = read(f"{word},Parents,Young\n2001,50.5,310\n2002,61.2,280\n")
    assert table.to_dict("index")[2002] == {"Parents": 61.2, "Young": 280}


def test_year_classes_are_not_mistaken_for_years(read):
    assert read("Yearclass,Year,Young\n2000,2001,310\n").index.tolist() == [2001]
    with pytest.warns(UserWarning, match="The rows are year classes"):
        read("Cohort,Age,N\n2000,1,310\n2000,2,200\n")


def test_a_short_name_with_a_digit_is_a_damaged_age_only_among_ages(read):
    assert read("year,Q1,F0.1\n2001,5,6\n").columns.tolist() == ["Q1", "F0.1"]
    with pytest.raises(yc.DataError, match="'Q1' is not an age"):
        read("year,Q1,2\n2001,5,6\n")
