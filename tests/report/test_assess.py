import re
import sys
from html import unescape

import numpy as np
import pandas as pd
import pytest
from worlds import WAVE, world

import yearclass as yc
from yearclass.__main__ import main
from yearclass.report import review

NAME = "<img src=x onerror=alert(1)> $name"
SURVEY = r"=<script>$\frac$"
NOISE = {"survey_sd": 0.2, "recruit_sd": 0.3}


def look(stock, models=("adapt",), peels=0):
    return yc.assess(stock, models=models, peels=peels, quiet=True)


@pytest.fixture(scope="module")
def truth():
    return world(1.5 * WAVE, **NOISE)


@pytest.fixture(scope="module")
def written(truth, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    stock = truth.stock.replace(name=NAME, indices={SURVEY: truth.stock.indices["survey"]})
    yc.write_stock(stock, folder / "it's a stock")
    result = yc.assess(
        folder / "it's a stock", folder / "a.html", models=["adapt", "xsa"], peels=2, tables=True
    )
    return result, (folder / "a.html").read_text("utf-8"), folder


def test_the_page_stands_alone_and_names_stay_text(written):
    page = written[1]
    assert "first look, and not an assessment" in page and "could not be drawn" not in page
    assert "<script" not in page and "<img src=x" not in page
    assert NAME in unescape(page) and SURVEY in unescape(page)
    links = re.findall(r'(?:src|href)="(.{5})', page)
    assert links.count("data:") == 15 and all(x == "data:" or x[0] == "#" for x in links)


def test_its_python_repeats_its_numbers(written):
    result, page, _ = written
    names = {}
    for step in re.findall(r'<pre class="step">(.*?)</pre>', page, re.DOTALL):
        exec(unescape(step), names)
    assert names["fits"]["ADAPT"].ssb.equals(result.fits["ADAPT"].ssb)
    points = result.reference_points.XSA
    assert names["f_40"] == points["F40%"] and names["b_40"] == points["B40% (t)"]
    assert names["ahead"].status_quo == points["Fbar"]
    assert names["simulated"].f_lim == points["Fbar at F_lim"]
    for column in "catch", "ssb_after_low", "risk":
        assert names["ahead"].options[column]["F40%"] == result.catch_options[column]["XSA", "F40%"]


def test_tables_lie_beside_the_page(written):
    result, _, folder = written
    options = pd.read_csv(folder / "a-tables" / "catch_options.csv", index_col=[0, 1])
    assert np.allclose(options, result.catch_options)
    assert "'=<script>" in (folder / "a-tables" / "XSA" / "residuals.csv").read_text("utf-8")


def test_a_stock_at_rest_is_advised_its_own_catch():
    still = world([0.3] * 24)
    options = look(still.stock).catch_options.loc["ADAPT"]
    assert np.allclose(options.loc["F as in 2018"].iloc[:3], [0.3, still.catch[2018], 1], rtol=1e-3)
    assert options.F["Catch as in 2018"] == pytest.approx(0.3, rel=1e-3)
    assert options.catch["No fishing"] == 0 and options.ssb_ratio.idxmax() == "No fishing"


def test_recent_recruits_are_used_only_where_they_have_changed(truth):
    calls = iter(range(10**6))
    fallen = world(recruits=lambda B: 2000 if next(calls) >= 313 else 8000)
    result = look(fallen.stock)
    spr = result.fits["ADAPT"].snapshot().schedule.per_recruit(0.0)[1]
    assert result.reference_points.ADAPT["B40% (t)"] == pytest.approx(0.4 * spr * 2000, rel=1e-3)
    assert "since 2009 is 0.25 times" in result.advice["ADAPT"].notes[0]
    steady = look(world(recruits=lambda B: 8000, **NOISE).stock)
    assert "Recruitment" not in " ".join(steady.advice["ADAPT"].notes)


def test_a_projection_draws_from_the_years_named(truth):
    fit = yc.adapt(truth.stock)
    future = yc.project(fit, 150, f=0, recruit_years=(2000, 2000), runs=2)
    at_rest = fit.recruitment[2000] * fit.snapshot().schedule.per_recruit(0.0)[1]
    assert np.allclose(future.ssb.iloc[:, -1], at_rest)
    for wrong in {"recruit_years": (1980, 2000)}, {"recruit_years": (2005, 2000)}:
        with pytest.raises(ValueError, match="recruit_years"):
            yc.project(fit, 2, f=0, **wrong)


def test_a_large_rho_is_a_doubt():
    result = look(yc.load("flounder2010"), peels=5)
    rho = yc.mohns_rho(yc.retrospective(result.fits["ADAPT"]).ssb)
    assert f"{rho:.0%} above later ones" in result.doubts["ADAPT"][0]
    assert result.verdicts.verdict["ADAPT"] == "use with care"

    # It enters the headline and the advice adjusted.
    fit = result.fits["ADAPT"]
    adjusted = fit.ssb.iloc[-1] / (1 + rho)
    assert result.verdicts["adjusted SSB (t)"]["ADAPT"] == pytest.approx(adjusted)
    assert f"is {float(f'{adjusted:.3g}'):,.0f} t by ADAPT" in result.findings[0]
    assert "adjusted for a major retrospective pattern" in result.findings[1]
    start = result.advice["ADAPT"].forecast.inputs.numbers
    assert np.allclose(start.iloc[1:], fit.numbers.iloc[-1, 1:] / (1 + rho))


def test_a_test_that_was_not_made_does_not_read_as_passed(truth):
    quick, full = look(truth.stock, ["adapt", "xsa"]), look(truth.stock, peels=2)
    assert quick.verdicts["not tested"].str.contains("retrospective").all()
    assert "Not tested for a retrospective pattern" in " ".join(quick.findings)
    assert "retrospective" not in full.verdicts["not tested"]["ADAPT"] + " ".join(full.findings)
    assert quick.verdicts["not tested"].str.contains("oldest ages").tolist() == [False, True]


def test_the_catch_is_at_todays_weights_and_follows_an_intermediate_year():
    steady = {"recruits": lambda B: 8000}
    stock = world(**steady).stock
    lighter = stock.catch_weights.mul(np.where(stock.years >= 2011, 0.5, 1), axis=0)
    result = look(stock.replace(catch_weights=lighter, stock_weights=lighter))
    F, told = result.catch_options.loc[("ADAPT", "F40%"), ["F", "catch"]]
    assert told == pytest.approx(world([*WAVE, WAVE[-1], F], **steady).catch[2020] / 2, rel=1e-4)


def test_targets_that_conflict_are_named():
    F = 0.06 + 0.05 * np.sin(np.arange(40) / 5)
    result = look(world(F, recruits=lambda B: 12_000 * B / (90_000 + B), recruit_sd=0.03).stock)
    assert "The targets conflict: F40% is above F_MSY by ADAPT" in " ".join(result.findings)
    options = result.catch_options.loc["ADAPT"]
    assert options.F["F_MSY"] == pytest.approx(result.reference_points.ADAPT["F_MSY"])


def test_the_msy_is_what_a_long_projection_yields():
    F = 0.2 + 0.15 * np.sin(np.arange(70) / 6)
    result = look(world(F, recruits=lambda B: 12_000 * B / (30_000 + B), recruit_sd=1.2).stock)
    points = result.reference_points.ADAPT
    runs = yc.project(
        result.fits["ADAPT"], 150, f=points["F_MSY"], recruitment="beverton_holt", seed=5
    )
    assert runs.catch.iloc[:, -50:].mean(axis=None) == pytest.approx(points["MSY (t)"], rel=0.15)


def test_the_released_rows_and_columns_come_first():
    result = look(world().stock)
    assert list(result.verdicts)[:5] == ["verdict", "SSB 2018 (t)", "low", "high", "Mohn's rho"]
    assert list(result.catch_options)[:3] == ["F", "catch", "ssb_ratio"]
    options = ["No fishing", "Three quarters of F40%", "F40%", "F30%", "F as in 2018"]
    assert list(result.catch_options.loc["ADAPT"].index)[:6] == [*options, "Catch as in 2018"]
    points = ["F40%", "F / F40%", "B40% (t)", "SSB / B40%", "MSY (t)", "B_MSY (t)", "F_MSY"]
    assert list(result.reference_points.index)[:7] == points


def test_a_model_keeps_its_colour(written):
    fit = written[0].fits["XSA"]

    def line_of(*names):
        line = yc.display.plot_fits(dict.fromkeys(names, fit)).axes[0].lines[-1]
        return line.get_color(), line.get_linestyle()

    assert line_of("ADAPT", "Alt-VPA", "XSA") == line_of("XSA") == line_of("XSA (do not use)")
    assert line_of("ADAPT", "mine") != line_of("ADAPT") != line_of("ADAPT", "ADAPT with M = 0.3")


def test_it_goes_on_without_jax_and_past_a_failure(truth, monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    monkeypatch.setitem(review.MODELS, "xsa", ("XSA", lambda stock: 1 / 0))
    result = yc.assess(truth.stock, peels=0, quiet=True)
    assert list(result.fits) == ["ADAPT", "Alt-VPA"] and "ZeroDivision" in result.doubts["XSA"][0]
    assert all("needs JAX" in result.doubts[name][0] for name in ("ASPM", "State-space"))
    assert "Not fitted: XSA, ASPM, State-space." in result.findings


def test_gaps_and_zeros_are_got_round_aloud(truth):
    catch = truth.stock.catch_numbers.copy()
    catch.loc[1996, 3], catch.loc[2005, 6] = np.nan, 0
    M = truth.stock.natural_mortality.copy()
    M.loc[2017:] = np.nan
    result = look(truth.stock.replace(catch_numbers=catch, natural_mortality=M))
    assert "natural_mortality stops short" in result.findings[0]
    again = {"stock": result.given, "yc": yc}
    exec(result.reading, again)
    assert again["stock"].natural_mortality.equals(result.stock.natural_mortality)
    stock = result.fits["ADAPT"].stock
    assert (stock.years[0], stock.ages[-1]) == (1997, 6) and "before 1997" in result.findings[1]
    assert "Ages 6 and over were pooled" in result.doubts["ADAPT"][-1]


def test_loose_tables_with_no_index_still_get_a_page(truth, tmp_path, capsys):
    truth.stock.catch_numbers.rename_axis("year").to_csv(tmp_path / "ling_catch.csv")
    main(["assess", str(tmp_path), "--out", str(tmp_path / "r.html"), "--models", "adapt"])
    assert "No fit can be used" in capsys.readouterr().out
    assert "ling_catch.csv is taken from its name" in (tmp_path / "r.html").read_text("utf-8")
    (tmp_path / "ling_catch.csv").rename(tmp_path / "ling.csv")
    with pytest.raises(yc.DataError, match="holds no stock.*catage"):
        yc.assess(tmp_path)


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["cod2005", "--out", "mine.html"], "--overwrite"),
        (["cod2005", "--out", "other.html", "--tables"], "other-tables exists"),
        (["cod2005", "--out", "stock.xlsx", "--overwrite"], "ends in .html"),
        (["cod2005", "--out", "absent/r.html"], "cannot write in absent"),
        (["cod2005", "--peels", "-1"], "peels: expected"),
        (["nowhere"], "nowhere"),
    ],
)
def test_the_command_refuses_before_it_works(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.html").write_text("mine")
    (tmp_path / "other-tables").mkdir()
    with pytest.raises(SystemExit, match="1"):
        main(["assess", str(yc.DATA / arguments[0]), *arguments[1:]])
    said = capsys.readouterr()
    assert words in said.err and not said.out and (tmp_path / "mine.html").read_text() == "mine"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("name", ["pollock", "us_herring"])
def test_adapt_is_rejected_where_it_is_far_from_other_programs(outside, name):
    result = look(outside / "assessments" / "inputs" / name, ["adapt", "xsa"])
    assert result.verdicts.verdict["ADAPT"] == "do not use" and "ADAPT" not in result.advice


def test_the_headline_warns_of_a_low_stock_and_of_an_odd_intermediate_year():
    falling = world(np.linspace(0.2, 1.2, 24)).stock
    assert "at or below the lowest on record by ADAPT" in " ".join(look(falling).findings)
    settings = {"b_lim": 1000, "intermediate_catch": 100}
    result = yc.assess(falling, models=["adapt"], peels=0, quiet=True, settings=settings)
    said = " ".join(result.findings)
    assert "at or below" not in said and "assumed for 2019 is far from that of 2018" in said


def test_a_stock_with_no_natural_mortality_is_told_so_and_gets_its_figures(truth):
    result = look(truth.stock.replace(natural_mortality=0))
    assert result.findings[0].startswith("Natural mortality is 0 at every age")
    assert len(result.fits["ADAPT"].plot("stock_recruit").axes[0].lines) == 2
