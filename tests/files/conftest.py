import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass.stock.stock import OLDER_TABLES, SPLIT_TABLES, TABLES


def _same_table(a, b):
    assert (a is None) == (b is None)
    if a is not None:
        a, b = pd.DataFrame(a), pd.DataFrame(b)
        assert (list(a.index), list(a.columns)) == (list(b.index), list(b.columns))
        np.testing.assert_allclose(a, b, rtol=1e-14)


@pytest.fixture
def assert_same_data():
    def check(a, b):
        for name in ("catch_numbers", "total_catch", *TABLES, *SPLIT_TABLES, *OLDER_TABLES):
            _same_table(getattr(a, name), getattr(b, name))
        assert (a.plus_group, len(a.indices)) == (b.plus_group, len(b.indices))
        for x, y in zip(a.indices.values(), b.indices.values(), strict=True):
            _same_table(x.at_age, y.at_age)
            _same_table(x.total, y.total)
            _same_table(x.weights, y.weights)
            assert x.timing == pytest.approx(y.timing)
            for option in ("plus_group", "total_unit", "total_ages", "kind", "in_use"):
                assert getattr(x, option) == getattr(y, option)

    return check


@pytest.fixture(scope="session")
def plain(cod):
    """As much of the cod as every format can hold."""
    at_age = cod.indices["nefsc_spring"].at_age.loc[1982:2004]
    return yc.Stock(
        cod.catch_numbers,
        **{name: pd.DataFrame(cod.require(name), cod.years, cod.ages) for name in TABLES}
        | {"spawning_weights": None, "f_before_spawning": 0.25, "m_before_spawning": 0.25},
        indices={"spring": yc.Index(at_age, timing=(0.25, 0.25), plus_group=True)},
    )


def _text(values):
    return "".join(" ".join(f"{v:.17g}" for v in row) + "\n" for row in np.atleast_2d(values))


@pytest.fixture
def sam(plain, tmp_path):
    """The plain cod as a folder of Lowestoft files with SAM's names. The survey's effort is 4."""
    folder = tmp_path / "sam"
    folder.mkdir()
    names = {"cn": "catch_numbers", "cw": "catch_weights", "sw": "stock_weights"}
    names |= {"nm": "natural_mortality", "mo": "maturity"}
    names |= {"pf": "f_before_spawning", "pm": "m_before_spawning"}
    for code, (stem, name) in enumerate(names.items(), 2):
        header = f"Cod\n1 {code}\n1982 2004\n1 7\n1\n"
        (folder / f"{stem}.dat").write_text(header + _text(getattr(plain, name)))
    rows = 4 * np.column_stack([np.ones(23), plain.indices["spring"].at_age])
    header = "Cod\n101\nspring\n1982 2004\n1 1 0.25 0.25\n1 7\n"
    (folder / "survey.dat").write_text(header + _text(rows))
    return folder


@pytest.fixture
def asap(plain, tmp_path):
    """The plain cod as ASAP input: the catch split between two fleets, the survey as shares."""
    C, I = plain.catch_numbers, plain.indices["spring"].at_age
    catch = np.column_stack([C, (C * plain.catch_weights).sum(axis=1)])
    total, ones, selectivity = I.sum(axis=1), np.ones(23), np.ones((13, 4))
    survey = np.column_stack([C.index, total, ones, I.div(total, axis=0), ones])
    parts = [23, 1982, 7, 2, 1, 1, plain.natural_mortality, 0, 0.25, plain.maturity]
    parts += [2, plain.stock_weights, plain.catch_weights, [[2]] * 6 + [[1]] * 2]
    parts += [ones, ones[:, None], 1, selectivity, [1, 1], [7, 7], [4, 5], 1, 0, [0, 0]]
    parts += [catch / 4, catch * 3 / 4, 0 * catch, 0 * catch, 0 * C, 0 * C]
    parts += [2, 2, 1, 4, -1, 1, 1, 7, 1, 1, selectivity, survey, 1, 1, -23456]
    text = "# ASAP VERSION 3.0\n# Cod\n" + "".join(f"# label\n{_text(part)}" for part in parts)
    path = tmp_path / "cod.dat"
    path.write_text(text + "#$trawl\n#$line\n#$spring\n")
    return path


@pytest.fixture
def taf(tmp_path):
    """A made-up stock as loose tables with the names of ICES's TAF. Age 1 is partly discarded."""
    folder = tmp_path / "taf"
    folder.mkdir()
    rows = {
        "catage": ("100,50,20", "200,60,10"),
        "latage": ("25,50,20", "100,60,10"),
        "datage": ("75,0,0", "100,0,0"),
        "landfrac": ("0.25,1,1", "0.5,1,1"),
        "wcatch": ("0.2,1,2", "0.3,1.1,2.1"),
        "wlandings": ("0.5,1,2", "0.4,1.1,2.1"),
        "wdiscards": ("0.1,0,0", "0.2,0,0"),
        "wstock": ("0.05,0.8,1.8", "0.06,0.9,1.9"),
        "natmort": ("0.8,0.3,0.2", "0.7,0.3,0.2"),
        "maturity": ("0,0.5,1", "0,0.6,1"),
        "propf": ("0.1,0.1,0.1", "0.1,0.1,0.1"),
        "propm": ("0.3,0.3,0.3", "0.3,0.3,0.3"),
    }
    for name, (first, second) in rows.items():
        (folder / f"{name}.csv").write_text(f"Year,1,2,3+\n2001,{first}\n2002,{second}\n")
    (folder / "ibts1.csv").write_text("Year,1,2\n2002,7,3\n2003,8,NA\n")
    (folder / "skagerrak.csv").write_text("Year,2,3+\n2001,4,2\n2002,5,1\n")
    (folder / "surveytime.csv").write_text("ibts1,skagerrak\n0,0.5\n0.25,0.75\n")
    (folder / "total_catch.csv").write_text("Year,Landings,Catch\n2001,102.5,110\n2002,127,147\n")
    return folder
