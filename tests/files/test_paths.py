"""Paths that start with ~, and spreadsheets of kinds that are not read."""

import io
import shutil
import zipfile

import pytest

import yearclass as yc
from yearclass.__main__ import main


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A home folder, and an empty working folder that must stay so."""
    for name in "home", "work":
        (tmp_path / name).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")
    yield tmp_path / "home"
    assert not list((tmp_path / "work").iterdir())


def test_every_reader_and_writer_finds_the_home_folder(home):
    shutil.copytree(yc.DATA / "examples", home, dirs_exist_ok=True)
    assert list(yc.read_indices("~/tuning.dat")) == ["Spring survey"]
    stock, settings = yc.read_noaa_vpa("~/noaa_vpa.dat")
    yc.write_stock(stock, "~/saved")
    assert yc.read_stock("~/saved").catch_numbers.equals(stock.catch_numbers)
    yc.write_fit(yc.adapt(stock, settings), "~/fit")
    assert "ssb_tonnes" in yc.read_table("~/fit/summary.csv")


def test_workshop_finds_the_home_folder(home, capsys):
    main(["workshop", "~/course"])
    assert (home / "course" / "exercises" / "03-vpa.ipynb").is_file()
    assert f'jupyter lab "{home / "course"}"' in capsys.readouterr().out


def packed(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


XLS = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600) + packed({"_rels/.rels": "<a/>"})
ODS = packed({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"})


@pytest.mark.parametrize("read", [yc.read_table, yc.read_stock, yc.read_indices, yc.read_noaa_vpa])
@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("catch.xls", XLS, "old Excel"),
        ("renamed.xlsx", XLS, "password"),
        ("catch.ods", ODS, "OpenDocument"),
        ("catch.xlsb", packed({"xl/workbook.bin": ""}), "binary"),
        ("web.xls", b"<html><table></table></html>", "kind .xls"),
    ],
    ids=["xls", "renamed", "ods", "xlsb", "html"],
)
def test_another_kind_of_spreadsheet_is_told_how_to_be_saved(tmp_path, read, name, content, kind):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(yc.DataError, match=f"{name}: is .*{kind}.*save it as xlsx or CSV"):
        read(tmp_path / name)


def test_so_is_one_in_a_folder(tmp_path):
    (tmp_path / "cod.ods").write_bytes(ODS)
    with pytest.raises(yc.DataError, match="cod.ods.*save it as xlsx or CSV"):
        yc.read_stock(tmp_path)


def test_text_or_xlsx_that_is_only_named_xls_is_read(tmp_path, plain):
    (tmp_path / "text.xls").write_text("year\t1\t2\n2001\t5\t6\n")
    assert yc.read_table(tmp_path / "text.xls").loc[2001, 2] == 6
    yc.write_stock(plain, tmp_path / "cod.xlsx")
    renamed = (tmp_path / "cod.xlsx").rename(tmp_path / "cod.xls")
    assert yc.read_stock(renamed).catch_numbers.equals(plain.catch_numbers)
