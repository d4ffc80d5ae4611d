import re
from html import unescape

import pytest
from worlds import world

import yearclass as yc
from yearclass.__main__ import main
from yearclass.report.settings import as_code, read_settings

STOCK = world(survey_sd=0.2, recruit_sd=0.3).stock
FILE = """\
fbar_ages = [2, 4]
b_lim = 20_000
target_fbar = 0.25
intermediate_catch = 9000
since = 1997
plus_group_age = 6

[adapt]
oldest_ratio = 1.1
weights = { survey = { 2005 = 0.5 } }
"""
SAME = {
    "fbar_ages": (2, 4),
    "b_lim": 20_000,
    "target_fbar": 0.25,
    "intermediate_catch": 9000,
    "since": 1997,
    "plus_group_age": 6,
    "adapt": yc.AdaptSettings(oldest_ratio=1.1, weights={"survey": {2005: 0.5}}),
}


def test_a_file_and_a_dict_give_what_the_calls_give(tmp_path, capsys):
    yc.write_stock(STOCK, tmp_path / "stock")
    (tmp_path / "mine.toml").write_text(FILE, "utf-8")
    words = ["--settings", str(tmp_path / "mine.toml"), "--out", str(tmp_path / "r.html")]
    main(["assess", str(tmp_path / "stock"), "--models", "adapt", "--peels", "0", *words])
    result = yc.assess(STOCK, models=["adapt"], peels=0, quiet=True, settings=SAME)
    assert "\n".join(result.findings) in capsys.readouterr().out

    fit = yc.adapt(STOCK.since(1997).with_plus_group(6), SAME["adapt"])
    ahead = yc.forecast(fit, (2, 4), intermediate_catch=9000, recruit_years=(1997, 2018))
    catch = ahead.option(fbar=0.25)["catch"]
    options = result.catch_options.loc["ADAPT"]
    assert options.catch["Target F"] == pytest.approx(catch)
    assert options.ssb_after["Leave B_lim"] == pytest.approx(20_000)
    assert f"the target F would take {float(f'{catch:.3g}'):,.0f} t in 2020" in repr(result)

    page, names = (tmp_path / "r.html").read_text("utf-8"), {}
    for step in re.findall(r'<pre class="step">(.*?)</pre>', page, re.DOTALL):
        exec(unescape(step), names)
    assert names["ahead"].options.catch["Target F"] == pytest.approx(catch)
    assert "adapt: weights=" in page and "target_fbar = 0.25" in page


def test_a_doubt_can_be_acted_on():
    flounder, same = yc.load("flounder2010"), {"models": ["alt_vpa"], "peels": 0, "quiet": True}
    (doubt,) = yc.assess(flounder, **same).doubts["Alt-VPA"]
    name, value = re.search(r"the setting (\w+)=([\d.]+)", doubt).groups()
    again = yc.assess(flounder, settings={"alt_vpa": {name: float(value)}}, **same)
    assert again.fits["Alt-VPA"].settings.sigma_f == 0.7 and doubt not in again.doubts["Alt-VPA"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_nested_settings_are_built_and_can_be_written_as_code(tmp_path, encoding):
    text = """
    [aspm]
    francis = true
    sigma_r_from = { 2010 = 0.3 }
    fishery = { ages = [2, 6], selectivity = { shape = "free", age = 6, changes = [2005] } }
    indices = { 2000 = { age_weight = 0.5 }, "Høst" = {} }
    """
    (tmp_path / "s.toml").write_text(text.replace("\n", "\r\n"), encoding, newline="")
    found = read_settings(tmp_path / "s.toml")
    expected = yc.AspmSettings(
        sigma_r_from={2010: 0.3},
        fishery=yc.Source(yc.Selectivity("free", 6, changes=(2005,)), ages=(2, 6)),
        indices={"2000": yc.Source(age_weight=0.5), "Høst": yc.Source()},
    )
    assert found.francis and found.models["aspm"] == expected == eval(as_code(expected))


def test_the_pages_own_example_is_accepted(tmp_path):
    yc.assess(STOCK.replace(indices={}), tmp_path / "r.html", models=["adapt"], quiet=True)
    example = re.search(r"<pre>(# Every.*?)</pre>", (tmp_path / "r.html").read_text("utf-8"), re.S)
    (tmp_path / "s.toml").write_text(example[1], "utf-8")
    assert list(read_settings(tmp_path / "s.toml").models) == ["adapt", "aspm"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("blim = 5", "Did you mean 'b_lim'"),
        ("b_lim = 25,000", "line 1"),
        ("b_lim = 'low'", "b_lim: expected a number above 0"),
        ("fbar_ages = [2, 12]", r"fbar_ages: \(2, 12\) is not a range within 1-7"),
        ("fbar_ages = '2-4'", r"fbar_ages: expected \(first, last\)"),
        ("since = 1950", "since: 1950 is not one of"),
        ("intermediate_catch = 5\nintermediate_fbar = 0.1", "one or the other"),
        ("adapt = 3", r"\[adapt\] expected a table"),
        ("[adapt]\noldest_ration = 1.5", r"\[adapt\] .*Did you mean 'oldest_ratio'"),
        ("[adapt]\nb_lim = 5", r"\[adapt\] .*above the first"),
        ("[xsa]\nshrinkage_se = -1", r"\[xsa\] shrinkage_se"),
        ("[aspm.fishery.selectivity]\nshape = 'dome'", r"\[aspm\] shape"),
    ],
)
def test_a_bad_file_is_refused_before_any_fit(tmp_path, capsys, text, message):
    (tmp_path / "mine.toml").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=rf"mine\.toml: .*{message}"):
        yc.assess(STOCK, settings=tmp_path / "mine.toml")
    assert not capsys.readouterr().out


def test_a_missing_file_is_named():
    with pytest.raises(ValueError, match="absent.toml: there is no such file"):
        yc.assess(STOCK, settings="absent.toml")
