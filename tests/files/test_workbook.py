"""What a spreadsheet holds beyond text: numbers, dates, formulas, errors and merged cells."""

import re
import zipfile
from datetime import date

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, InlineFont, TextBlock
from openpyxl.utils.datetime import MAC_EPOCH

import yearclass as yc

pytestmark = pytest.mark.filterwarnings("error")
HEADER = ["year", 1, 2, "3+"]
ROWS = [[2001, 100, 50, 25], [2002, 110, 60, 20]]


@pytest.fixture
def saved(tmp_path):
    def save(rows, merged=(), change=None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        if change:
            change(book)
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return save


def rewritten(path, change, **more):
    """The workbook with its XML changed, as programs other than openpyxl would write it."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: change(archive.read(name).decode()) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in (parts | more).items():
            archive.writestr(name, text)
    return path


def rows_of(path, **options):
    return yc.read_table(path, **options).reset_index().to_numpy().tolist()


@pytest.mark.parametrize(
    ("above", "text", "value"),
    [(2.375, "2,4", 2.4), (2.375, "2,425", 2.425), (2375, "2,425", 2425), (2375, "2.425", 2425)],
)
def test_a_number_is_never_parsed_again(saved, above, text, value):
    path = saved([HEADER, [2001, 1.125, above, 4.625], [2002, 1.135, text, 4.875]])
    assert rows_of(path) == [[2001, 1.125, above, 4.625], [2002, 1.135, value, 4.875]]
    assert rows_of(path, decimal=",")[0][1] == 1.125


@pytest.mark.parametrize("cell", ["D2", "A3", "C1", "A4"])
@pytest.mark.parametrize("placeholder", ["<v />", "<v>0</v>", ""])
def test_a_formula_without_a_value_is_named(saved, cell, placeholder):
    path = saved([HEADER, *ROWS], change=lambda book: book.active.__setitem__(cell, "=1+1"))
    with pytest.raises(yc.DataError, match=f"the formula in {cell} has no saved value"):
        yc.read_table(rewritten(path, lambda xml: re.sub("<v ?/>|<v></v>", placeholder, xml)))


def test_a_formula_gives_its_saved_value(saved):
    path = saved([HEADER, [2001, 100, 50, "=20+5"], ROWS[1]])
    assert rows_of(rewritten(path, lambda xml: re.sub("<v ?/>|<v></v>", "<v>25</v>", xml))) == ROWS


def test_totals_need_no_value(saved):
    rows = [[*HEADER, "Total"], *([*row, "=SUM(B2:D2)"] for row in ROWS), ["Sum", "=B2+B3"]]
    with pytest.warns(UserWarning, match="Row 4.*Total"):
        assert rows_of(saved(rows)) == ROWS


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#DIV/0!", "#NAME?", "#BEZUG!"])
@pytest.mark.parametrize("whole_row", [False, True])
def test_an_error_in_a_year_loses_no_row(saved, tmp_path, error, whole_row):
    rows = [HEADER, *ROWS, [error] * 4 if whole_row else [error, 90, 70, 30]]
    (text := tmp_path / "t.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    for path in saved(rows), text:
        with pytest.raises(yc.DataError, match=f"(row|line) 4: '{re.escape(error)}' is not a year"):
            yc.read_table(path)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["year", 1, "#REF!", "3+"], *ROWS], "the heading '#REF!'"),
        ([["age", 2001, 2002, "#REF!"], [1, 5, 6, 7]], "row 1: '#REF!' is not a year"),
        ([HEADER, [2001, 1, "#VALUE!", 2]], "row 2: '#VALUE!' is not a number"),
        ([HEADER, [2001, 1, date(2024, 5, 1), 2]], "row 2: '2024-05-01' is not a number"),
        ([HEADER, [2001, 1, True, 2]], "row 2: 'TRUE' is not a number"),
    ],
)
def test_what_is_no_number_is_refused(saved, rows, message):
    with pytest.raises(yc.DataError, match=message):
        yc.read_table(saved(rows))


def test_merged_values_are_spread_and_named(saved):
    rows = [HEADER, [2001, 0.4, 0.2], [2002, None, None, 0.1]]
    with pytest.warns(UserWarning, match="C2:D2, B2:B3"):
        found = yc.read_table(saved(rows, ["C2:D2", "B2:B3"])).fillna(-1)
    assert found.to_numpy().tolist() == [[0.4, 0.2, 0.2], [0.4, -1, 0.1]]


def test_merged_labels_and_titles(saved):
    long = [["year", "age", "n"], [2001, 1, 100], [None, 2, 50], [2002, 1, 110], [None, 2, 60]]
    assert rows_of(saved(long, ["A2:A3", "A4:A5"])) == [row[:3] for row in ROWS]
    titled = [["Catch"], ["Year", "Age"], [None, 1, 2, "3+"], *ROWS]
    assert rows_of(saved(titled, ["A1:D1", "A2:A3", "B2:D2"])) == ROWS
    assert rows_of(saved([HEADER, [], *ROWS], ["A1:A2", "B1:B2", "C1:C2", "D1:D2"])) == ROWS


@pytest.mark.parametrize("change", [None, lambda book: setattr(book, "epoch", MAC_EPOCH)])
def test_a_date_stands_for_its_year(saved, change):
    rows = [HEADER, [date(2001, 1, 1), *ROWS[0][1:]], [date(2002, 12, 31), *ROWS[1][1:]]]
    assert rows_of(saved(rows, change=change)) == ROWS
    assert rows_of(saved(zip(*[["age", *HEADER[1:]], *rows[1:]], strict=True))) == ROWS


def test_a_unit_in_a_number_format_makes_no_date(saved):
    def style(book):
        book.active["B2"].number_format = '[Red]0.0 "days"'
        book.active["D1"] = CellRichText("3", TextBlock(InlineFont(b=True), "+"))

    table = yc.read_table(saved([HEADER, *ROWS], change=style))
    assert table.loc[2001, 1] == 100 and table.attrs["plus_group"]


def test_shared_strings_prefixed_tags_and_cells_without_names(saved):
    def change(xml):
        if "<sheetData>" not in xml:
            link = '<Relationship Id="s" Type="a/sharedStrings" Target="strings.xml"/></Rel'
            return xml.replace("</Rel", link) if "worksheets/" in xml else xml
        xml = re.sub('t="inlineStr"><is><t>year</t></is>', 't="s"><v>1</v>', xml)
        xml = re.sub(r' r="\w+"', "", xml).replace("xmlns=", "xmlns:x=")
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml)

    strings = {"xl/strings.xml": "<sst><si><t>no</t></si><si><t>year</t></si></sst>"}
    assert rows_of(rewritten(saved([HEADER, *ROWS]), change, **strings)) == ROWS


@pytest.mark.parametrize(
    ("end", "more", "message"),
    [
        ("</sheetData>", lambda: f"<row>{'<c/>' * 2_100_000}</row>", "2,100,012 cells"),
        ("</sheetData>", lambda: "<row><c><v>1</v></c></row>" * 260_000, "limit of 250,000"),
        ("</sheetData>", lambda: "<row/>" * 1_700_000, "sheet1.xml is beyond the limit"),
        ("</sheetData>", lambda: '<row><c r="XFD9"><v>1</v></c></row>' * 200, "of 2,000,000"),
        ("</sheetData>", lambda: "<row><c><v>1</v></c></row>" * 5000, "limit of 1000 years"),
        ("</cellXfs>", lambda: "<xf/>" * 1_700_000, "styles.xml is beyond the limit"),
        ("<worksheet", lambda: "<!DOCTYPE a []>", "not plain XML"),
    ],
)
def test_oversized_workbooks_are_refused(saved, end, more, message):
    path = rewritten(saved([HEADER, *ROWS]), lambda xml: xml.replace(end, more() + end))
    with pytest.raises(yc.DataError, match=message):
        yc.read_table(path)


def test_a_merged_range_costs_only_the_cells_in_use(saved):
    path = saved([HEADER, *ROWS], ["E1:F1"])
    assert rows_of(rewritten(path, lambda xml: xml.replace("E1:F1", "E1:XFD1048576"))) == ROWS


@pytest.mark.parametrize("cell", ["A2", "B2", "C1"])
@pytest.mark.parametrize("form", ["@", "##0.0E+0", "0.0 mt", '0" days"', "[Red]0", "Standard"])
def test_a_format_that_is_no_date_leaves_a_number_alone(saved, cell, form):
    path = saved([HEADER, *ROWS], change=lambda b: setattr(b.active[cell], "number_format", form))
    assert rows_of(path) == ROWS


@pytest.mark.parametrize("form", ["yyyy", "mm-dd-yy", "h:mm:ss", "yyyy-mm-dd hh:mm:ss.000"])
def test_a_year_with_the_format_of_a_date_is_that_year(saved, form):
    def as_dates(book):
        book.active["A2"].number_format = form
        book.active["A3"].number_format = form

    in_2002 = 37500  # days since 1900
    assert rows_of(saved([HEADER, ROWS[0], [in_2002, *ROWS[1][1:]]], change=as_dates)) == ROWS


@pytest.mark.parametrize(
    "stored",
    [
        "<t>3</t><r><t>+</t></r>",
        "<t>3+</t><rPh><t>san</t></rPh>",
        "<t>3_x002B__x000D_</t>",
        "<t>_x0033_+_x000a_</t>",
    ],
)
def test_text_is_whole_however_it_is_stored(saved, stored):
    path = rewritten(saved([HEADER, *ROWS]), lambda xml: xml.replace("<t>3+</t>", stored))
    table = yc.read_table(path)
    assert table.columns.tolist() == [1, 2, 3] and table.attrs["plus_group"]


def test_escapes_are_decoded_once(saved):
    assert "cod_x2001_a" in yc.read_table(saved([["year", "cod_x2001_a"], [2001, 5]]))
    headings = ["year", "a_x000D_\nb", "cod_x005F_x0041_", "_xD83D__xDC1F_"]
    assert yc.read_table(saved([headings, *ROWS])).columns.tolist() == ["a\nb", "cod_x0041_", "🐟"]


@pytest.mark.parametrize("link", ['r:id=""', ""])
def test_a_macro_module_is_no_sheet(saved, link):
    module = f'<sheet name="Module1" sheetId="2" state="veryHidden" {link}/></sheets>'
    path = rewritten(saved([HEADER, *ROWS]), lambda xml: xml.replace("</sheets>", module))
    assert rows_of(path) == ROWS
