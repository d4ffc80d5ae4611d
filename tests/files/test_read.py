import shutil

import numpy as np
import pytest

import yearclass as yc
from yearclass.files.folder import DATA


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_other_formats_and_units_give_the_same_f(plain, sam, asap, tmp_path, assert_same_data):
    assert_same_data(plain, yc.read_stock(sam))
    scaled = plain.replace(
        catch_numbers=plain.catch_numbers * 1000,
        catch_weights=plain.catch_weights * 1000,
        stock_weights=plain.stock_weights * 1000,
    )
    yc.write_stock(scaled, tmp_path / "units")
    edit(tmp_path / "units" / "stock.csv", "thousands", "fish")
    edit(tmp_path / "units" / "stock.csv", "kg", "g")
    expected = yc.adapt(plain)
    for path in sam, asap, tmp_path / "units":
        fit = yc.adapt(yc.read_stock(path))
        np.testing.assert_allclose(fit.fishing_mortality, expected.fishing_mortality, rtol=1e-5)
        np.testing.assert_allclose(fit.ssb, expected.ssb, rtol=1e-5)
    undeclared = yc.adapt(scaled).fishing_mortality
    np.testing.assert_allclose(undeclared, expected.fishing_mortality, rtol=1e-5)


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        ("2\n1 2 3 4 5 6 7 by age\nTaken from a report", np.tile(np.arange(1, 8), (23, 1))),
        ("3\n0.3 # all", np.full((23, 7), 0.3)),
        ("5\n" + "\n".join(map(str, range(23))), np.tile(np.arange(23), (7, 1)).T),
    ],
)
def test_lowestoft_layouts(sam, layout, expected):
    (sam / "nm.dat").write_text(f"M\n1 5\n1982 2004\n1 7\n{layout}\n")
    np.testing.assert_array_equal(yc.read_stock(sam).natural_mortality, expected)


def test_files_that_cover_other_years_are_aligned_on_their_labels(sam, plain):
    edit(sam / "sw.dat", "1982 2004", "1984 2006")
    stock = yc.read_stock(sam)
    assert stock.stock_weights.loc[1984].tolist() == plain.stock_weights.loc[1982].tolist()
    assert any("sw.dat has 1984-2006" in note for note in stock.notes)
    with pytest.raises(yc.DataError, match="stock_weights, year 1982, age 1"):
        stock.require("stock_weights")


def test_a_biomass_index_is_a_total(sam):
    with (sam / "survey.dat").open("a") as file:
        file.write("#eggs\n2000 2002\n1 1 0 0\n-1 -1\n2 10\n1 -1\n1 7\n")
    index = yc.read_stock(sam).indices["eggs"]
    assert (index.at_age, index.total_unit) == (None, "spawning_biomass")
    np.testing.assert_array_equal(index.total, [5, np.nan, 7])


def test_two_candidates_are_both_named_and_a_path_settles_it(sam, plain, assert_same_data):
    for file in list(sam.iterdir()):
        shutil.copy(file, sam / f"old{file.name}")
        file.rename(sam / f"NEW_{file.name}")
    edit(sam / "oldnm.dat", "0.2", "0.3")
    with pytest.raises(yc.DataError, match="NEW_cn.dat and oldcn.dat"):
        yc.read_stock(sam)
    stock = yc.read_stock(sam / "NEW_cn.dat")
    assert_same_data(plain, stock)
    assert any("Not used: oldcn.dat" in note for note in stock.notes)


def test_an_index_file_reaches_only_its_own_folder(sam, tmp_path):
    (sam / "mo.dat").rename(tmp_path / "ogive.dat")
    (sam / "nm.dat").rename(sam / "m.txt")
    names = ["CN.DAT", "C:\\work\\m.txt", "../ogive.dat", str(tmp_path / "ogive.dat"), "****"]
    (sam / "index.low").write_text("\n".join(["Cod", "1", *names]))
    stock = yc.read_stock(sam / "index.low")
    assert stock.maturity.isna().all(axis=None)
    assert stock.sources["natural_mortality"] == "m.txt"
    assert "index.low names ../ogive.dat, which is not in its folder." in stock.notes


def test_flr_total_catch_wins_over_landings(sam, plain):
    (sam / "cn.dat").rename(sam / "x-LANUM.txt")
    text = (sam / "x-LANUM.txt").read_text().replace("1 2\n", "1 25\n", 1)
    (sam / "x-CANUM.txt").write_text(text.replace("\n85 ", "\n99 "))
    rows = np.resize(np.arange(23), (23, 7))
    np.savetxt(sam / "x-CATON.txt", rows, header="t\n1 24\n1982 2004\n1 7\n1", comments="")
    stock = yc.read_stock(sam)
    assert stock.catch_numbers.iat[0, 0] == 99
    assert stock.total_catch.tolist() == list(range(23))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("stock.csv", "format,1", "format,4", "stock.csv, line 2: format 4"),
        ("stock.csv", "maturity,", "maturty,", "line .*Did you mean 'maturity'"),
        ("stock.csv", "maturity.csv", "../outside.csv", "no table '../outside.csv' inside"),
        ("indices.csv", "survey,0,0", "survey,0,6", "indices.csv, line 2: index timing"),
        ("indices.csv", "0,0,weight,,", "0,0,weight,1,1e999", "total_last_age must be a number"),
        ("indices.csv", "0,0,weight,,", "0,0,weight,1.5,3", "line 2: .*must be whole numbers"),
        ("catch_numbers.csv", "1935", "19x5", "catch_numbers.csv, line 2: '19x5'"),
    ],
)
def test_faults_in_the_books_layout(tmp_path, file, old, new, message):
    folder = shutil.copytree(DATA / "cod2005", tmp_path / "cod")
    shutil.copy(folder / "maturity.csv", tmp_path / "outside.csv")
    edit(folder / file, old, new)
    with pytest.raises(yc.DataError, match=message):
        yc.read_stock(folder)


def test_the_untidy_workbook_recovers_its_simulated_truth():
    stock = yc.read_stock(DATA / "examples" / "whiting.xlsx")
    assert "Not used: Read me." in stock.notes
    catch = stock.catch_numbers.copy()
    catch.loc[2016, 4] /= 10
    fit = yc.adapt(stock.replace(catch_numbers=catch), yc.AdaptSettings(weights={"inshore": 0}))
    truth = yc.read_table(DATA / "examples" / "whiting_truth.csv")
    np.testing.assert_allclose(fit.ssb, truth.ssb, rtol=0.2)


def test_the_first_two_lines_may_be_comments_as_sam_allows(sam, plain, assert_same_data):
    edit(sam / "cn.dat", "1 2\n", "# from the 2005 report\n")
    edit(sam / "survey.dat", "101\n", "\n")
    assert_same_data(plain, yc.read_stock(sam))
