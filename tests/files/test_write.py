import csv
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import yearclass as yc

NAMES = ["=1+1", "'=x", "-2", "@a", 'Å, "b"; c', "a/../b", "A/../B", "x" * 60, "1982"]
both_formats = pytest.mark.parametrize("target", ["folder", "book.xlsx"])


def random_stock(seed):
    rng = np.random.default_rng(seed)
    years, ages = range(1990, rng.integers(1991, 2000)), range(seed % 3, rng.integers(4, 9))

    def table(years=years, ages=ages, scale=1.0):
        values = scale * rng.random((len(years), len(ages)))
        return pd.DataFrame(np.where(rng.random(values.shape) < 0.1, np.nan, values), years, ages)

    indices = {
        str(name): yc.Index(
            table([1985, 1991, 1992], ages[: 1 + i], 1e9) if i else None,
            table([1985, 1991, 1992 + seed % 2]).iloc[:, 0] if i != 1 else None,
            timing=tuple(sorted(rng.random(2))),
            plus_group=i == 2,
            total_unit=["numbers", "weight", "spawning_biomass"][i],
            total_ages=(1, 2) if i == 0 else None,
            kind=["survey", "fishery"][i % 2],
            weights=table([1985, 1991], ages[1:]) if seed % 5 == i + 1 else None,
            in_use=seed != 6 + i,
        )
        for i, name in enumerate(rng.choice(NAMES, seed % 4, replace=False))
    }
    return yc.Stock(
        table(scale=10.0 ** rng.integers(-6, 9)),
        natural_mortality=rng.random(),
        maturity=table(range(1988, 2002)),
        spawning_weights=table() if seed % 2 else None,
        total_catch=table(range(1950, 2000)).iloc[:, 0] if seed % 3 else None,
        indices=indices,
        plus_group=bool(seed % 2),
        name=NAMES[seed % len(NAMES)],
        sources={"maturity": "+a report"},
        notes=("one", "=two"),
    )


@both_formats
@pytest.mark.parametrize("seed", range(12))
def test_write_then_read_gives_the_same_stock(tmp_path, assert_same_data, seed, target):
    stock = random_stock(seed)
    yc.write_stock(stock, tmp_path / target)
    back = yc.read_stock(tmp_path / target)
    assert_same_data(stock, back)
    assert (back.name, back.notes, back.sources) == (stock.name, stock.notes, stock.sources)
    assert list(back.indices) == list(stock.indices)


@both_formats
def test_the_cod_survives_the_round_trip(tmp_path, assert_same_data, cod, target):
    yc.write_stock(cod, tmp_path / target)
    assert_same_data(cod, yc.read_stock(tmp_path / target))


@both_formats
def test_nothing_is_overwritten_unless_asked(tmp_path, cod, target):
    yc.write_stock(cod, tmp_path / target)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        yc.write_stock(cod.replace(name="New"), tmp_path / target)
    assert yc.read_stock(tmp_path / target).name == cod.name
    yc.write_stock(cod.replace(name="New"), tmp_path / target, overwrite=True)
    assert yc.read_stock(tmp_path / target).name == "New"


@pytest.mark.parametrize(
    ("change", "number"),
    [({}, 1), ({"in_use": False}, 2), ({"weights": pd.DataFrame({1: [500.0]}, [1982])}, 2)],
)
def test_the_format_number_rises_only_for_a_stock_that_needs_it(tmp_path, cod, change, number):
    stock = cod.replace(indices={"lpue": replace(cod.indices["lpue"], **change)})
    yc.write_stock(stock, tmp_path)
    listing = (tmp_path / "stock.csv").read_text()
    assert f"format,{number}," in listing
    assert ("in_use" in (tmp_path / "indices.csv").read_text()) == (number == 2)
    if "weights" in change:
        (tmp_path / "stock.csv").write_text(listing.replace("weight_unit,kg", "weight_unit,g"))
        assert yc.read_stock(tmp_path).indices["lpue"].weights.iat[0, 0] == 0.5


@both_formats
@pytest.mark.parametrize("weights", [None, 0.5, [0, np.nan, 1, 2, 3, 4, 5]])
def test_landings_and_discards_survive_the_round_trip(
    tmp_path, assert_same_data, cod, target, weights
):
    fraction = cod.maturity.reindex(range(1980, 2007))
    lpue = replace(cod.indices["lpue"], in_use=False)
    stock = cod.replace(landed_fraction=fraction, discards_weights=weights, indices={"lpue": lpue})
    yc.write_stock(stock, tmp_path / target)
    assert_same_data(stock, yc.read_stock(tmp_path / target))


def test_a_split_is_format_3_and_its_weights_have_the_stocks_unit(tmp_path, cod):
    stock = cod.replace(landed_fraction=0.5, landings_weights=900, discards_weights=range(7))
    yc.write_stock(stock, tmp_path)
    listing = (tmp_path / "stock.csv").read_text()
    assert "format,3," in listing and "landed_fraction,0.5," in listing
    (tmp_path / "stock.csv").write_text(listing.replace("weight_unit,kg", "weight_unit,g"))
    back = yc.read_stock(tmp_path)
    tables = back.landed_fraction, back.landings_weights, back.discards_weights
    assert [table.loc[1990, 3] for table in tables] == pytest.approx([0.5, 0.9, 0.002])


@both_formats
def test_a_fit_is_written_through_its_public_names_alone(tmp_path, reference, target):
    public = [name for name in {*dir(yc.Fit), *yc.Fit.__annotations__} if name[0] != "_"]
    fit = SimpleNamespace(**{name: getattr(reference, name) for name in public})
    fit.doubts, fit.objective = ("One doubt.", "Another."), np.inf
    yc.write_fit(fit, path := tmp_path / target)
    about, residuals = (
        pd.read_excel(path, name) if path.suffix else pd.read_csv(path / f"{name}.csv")
        for name in ("fit", "residuals")
    )
    assert about.value[about.item == "doubt"].tolist() == list(fit.doubts)
    pd.testing.assert_frame_equal(residuals, reference.residuals, check_dtype=False)


def test_a_vpa_without_weights_is_written_without_its_biomass(tmp_path, plain):
    yc.write_fit(fit := yc.adapt(plain.replace(stock_weights=np.nan)), tmp_path)
    summary = yc.read_table(tmp_path / "summary.csv")
    np.testing.assert_allclose(summary.recruitment_thousands, fit.recruitment)
    assert summary.ssb_tonnes.isna().all()
    assert "stock_weights, year 1982" in (tmp_path / "fit.csv").read_text()


def test_a_fit_is_written_with_its_name_as_text(tmp_path, cod):
    fit = yc.adapt(cod.replace(name="=1+1"))
    yc.write_fit(fit, tmp_path / "fit")
    yc.write_fit(fit, tmp_path / "fit.xlsx")
    np.testing.assert_array_equal(yc.read_table(tmp_path / "fit" / "numbers.csv"), fit.numbers)
    summary = yc.read_table(tmp_path / "fit.xlsx", sheet="summary")
    np.testing.assert_allclose(summary.ssb_tonnes.dropna(), fit.ssb)
    about = dict(csv.reader((tmp_path / "fit" / "fit.csv").read_text().splitlines()))
    assert (about["stock"], about["converged"], about["equation"]) == ("'=1+1", "yes", "pope")
    cell = openpyxl.load_workbook(tmp_path / "fit.xlsx")["fit"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
