"""The short-term forecast, and the one future that it shares with every other piece of advice."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from worlds import MODELS, SELECTIVITY, WAVE, WEIGHTS, world

import yearclass as yc

MATURITY = np.array([0, 0.3, 0.8, 1, 1, 1, 1])
LAST = 2018


def exact_vpa(stock, F=WAVE[-1]):
    return yc.vpa(stock, dict(zip(stock.ages, F * SELECTIVITY, strict=True)))


def by_year(values, last=LAST):
    return pd.DataFrame([values] * (last - 1994), range(1995, last + 1), range(1, 8), dtype=float)


@cache
def noisy(model):
    truth = world(spawning=0.25, recruit_sd=0.5, survey_sd=0.2, catch_sd=0.1)
    return getattr(yc, model)(truth.stock)


def test_it_is_the_next_three_years_of_a_known_world():
    steady = {"recruits": lambda B: 8000, "spawning": 0.3, "first_age": 2}
    fit = exact_vpa(world(**steady).stock)
    truth = world([*WAVE, 0.7, 0.15, WAVE[-1]], **steady)
    ahead = yc.forecast(fit, fbar_ages=(4, 6), intermediate_fbar=0.7 * SELECTIVITY[2:5].mean())
    assert ahead.year == 2020 and ahead.intermediate["catch"] == pytest.approx(truth.catch[2019])
    expected = {
        "fbar": 0.15 * SELECTIVITY[2:5].mean(),
        "catch": truth.catch[2020],
        "landings": truth.catch[2020],
        "ssb": truth.ssb[2020],
        "ssb_after": truth.ssb[2021],
    }
    for name, value in expected.items():
        option = ahead.option(**{name: value})
        assert option[list(expected)].to_dict() == pytest.approx(expected), name
        assert option["f"] == pytest.approx(0.15) and option["discards"] == 0


@pytest.mark.parametrize("model", MODELS)
def test_a_stock_at_rest_stays_at_rest(model):
    """Each model's own estimates are put at rest, so that only the forecast is on trial."""
    forms = {"aspm": "proportion", "state_space": "baranov"}
    truth = world(
        [*WAVE[:10], *[0.4] * 22],
        fishing=forms.get(model, "pope"),
        spawning=0.25,
        recruits=lambda B: 8000,
        survey_sd=0.002 * (model in forms),
        catch_sd=0.002 * (model in forms),
    )
    settings = {
        "aspm": yc.AspmSettings(h=1.0, sigma_r=0.01, fishery=yc.Source(yc.Selectivity("flat", 4)))
    }
    fit = getattr(yc, model)(truth.stock, settings.get(model))
    ahead, last = yc.forecast(fit, seed=1), truth.stock.years[-1]
    for year in (
        ahead.intermediate,
        *(ahead.options.loc[f"{x} as in {last}"] for x in ("F", "Catch")),
    ):
        found = year[["catch", "ssb", "ssb_after"]].tolist()
        # XSA mixes Pope's equation with Baranov's, and the last two models are fitted to noise.
        tolerance = {"adapt": 1e-4, "alt_vpa": 1e-4, "xsa": 0.02}.get(model, 0.005)
        assert found == pytest.approx([truth.catch[last], *[fit.ssb[last]] * 2], rel=tolerance)
    assert fit.ssb[last] == pytest.approx(truth.ssb[last], rel=0.05)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("mean_years", [3, "paper"])
def test_forecast_and_project_agree_when_told_the_same(model, mean_years):
    fit, same = noisy(model), {"mean_years": mean_years, "fbar_ages": (2, 5)}
    ahead = yc.forecast(fit, recruits=7000, intermediate_catch=9000, runs=4000, seed=1, **same)
    option = ahead.option(fbar=0.3)
    rates = {2020: option["f"], 2021: fit.snapshot(**same).f}
    runs = yc.project(fit, 3, f=rates, catch={2019: 9000}, recruitment=7000, seed=2, **same)
    found = [runs.fbar[2019], runs.fbar[2020], runs.catch[2020], runs.ssb[2020], runs.ssb[2021]]
    expected = [ahead.intermediate["fbar"], *option[["fbar", "catch", "ssb", "ssb_after"]]]
    drawn = model == "state_space"  # its projection draws the starting numbers
    assert [x.median() for x in found] == pytest.approx(expected, rel=0.02 if drawn else 1e-7)
    if drawn:
        limits = option[["catch_low", "catch_high"]].tolist()
        assert runs.catch[2020].quantile([0.05, 0.95]).tolist() == pytest.approx(limits, rel=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_last_years_f_has_one_value(model):
    fit, same = noisy(model), {"mean_years": 4, "fbar_ages": (2, 4)}
    fbar = fit.fishing_mortality.loc[LAST, 2:4].mean()
    points, ahead = yc.reference_points(fit, **same), yc.forecast(fit, **same)
    best = points.table.estimate
    assert [best.fbar, ahead.status_quo, ahead.intermediate["fbar"]] == pytest.approx([fbar] * 3)
    assert ahead.intermediate["f"] == pytest.approx(best.f)
    assert points.track.f_over_f_msy[LAST] == pytest.approx(best.f_over_f_msy)
    assert yc.project(fit, 1, f=best.f, runs=1, **same).fbar.iat[0, 0] == pytest.approx(fbar)


@pytest.mark.parametrize("model", MODELS)
def test_a_long_projection_at_f_msy_yields_the_msy_at_mean_recruitment(model):
    fit = noisy(model)
    best = yc.reference_points(fit, recruits="mean", mean_years=3).table.estimate
    median = yc.reference_points(fit, recruits="median", mean_years=3).table.estimate
    runs = yc.project(fit, 150, f=best.f_msy, recruitment="beverton_holt", mean_years=3, seed=1)
    found = [table.iloc[:, -50:].mean(axis=None) for table in (runs.catch, runs.ssb)]
    assert found == pytest.approx([best.msy, best.b_msy], rel=0.02)
    assert median.msy < 0.95 * best.msy


def test_the_biology_is_that_of_the_years_named():
    weights = by_year(WEIGHTS)
    weights.loc[2016:] *= np.c_[[0.6, 0.5, 0.4]]
    fit = exact_vpa(world().stock.replace(catch_weights=weights, stock_weights=weights))
    for mean_years, factor in {1: 0.4, 3: 0.5, 5: 0.7}.items():
        inputs = yc.forecast(fit, mean_years=mean_years).inputs
        np.testing.assert_allclose(inputs.catch_weights, factor * WEIGHTS)
        np.testing.assert_allclose(inputs.spawning_weights, factor * WEIGHTS)
    paper = yc.forecast(fit, mean_years="paper").inputs
    np.testing.assert_allclose(paper.catch_weights, 22.5 / 24 * WEIGHTS)
    np.testing.assert_allclose(paper.spawning_weights, 0.4 * WEIGHTS)


@pytest.mark.parametrize("model", ["adapt", "aspm", "state_space"])
@pytest.mark.parametrize("name", ["stock_weights", "spawning_weights", "maturity", "catch_weights"])
def test_a_row_for_a_coming_year_counts_in_that_year_alone(model, name):
    base = noisy(model)
    table = by_year(MATURITY if name == "maturity" else WEIGHTS, 2022)
    table.loc[2020] *= 0.5
    table.loc[2021], table.loc[2022] = np.nan, 0  # gaps, as forecast tables have them
    fit = base.refit(base.stock.replace(**{name: table}))
    same = {"f": 0.3, "recruitment": 7000, "runs": 200, "seed": 1}
    ours, plain = yc.project(fit, 5, **same), yc.project(base, 5, **same)
    changed, unchanged = ("catch", "ssb") if name == "catch_weights" else ("ssb", "catch")
    for quantity, expected in {changed: [1, 0.5, 1, 1, 1], unchanged: 1}.items():
        ratio = getattr(ours, quantity).median() / getattr(plain, quantity).median()
        np.testing.assert_allclose(ratio, expected, rtol=0.02 if model == "state_space" else 1e-3)
    option, before = (yc.forecast(each).option(fbar=0.3) for each in (fit, base))
    assert option[changed] / before[changed] == pytest.approx(0.5, rel=1e-3)
    assert f"{name.replace('_', ' ')} for 2019-2020" in repr(ours)


def test_a_coming_m_counts_unless_the_model_has_its_own():
    M = by_year([0.2] * 7, 2019)
    M.loc[2019] = 0.7
    stock = world(survey_sd=0.1).stock
    ours, plain = (yc.forecast(exact_vpa(s)) for s in (stock.replace(natural_mortality=M), stock))
    ratio = ours.option(fbar=0)["ssb"] / plain.option(fbar=0)["ssb"]
    assert ratio == pytest.approx(np.exp(-0.5))
    own = yc.alt_vpa(stock.replace(natural_mortality=M), yc.AltVpaSettings(plus_m=0.3))
    assert yc.forecast(own).inputs.natural_mortality.tolist() == pytest.approx([0.2] * 6 + [0.3])


@pytest.mark.parametrize("given", [(), ("landings_weights",), ("discards_weights",)])
def test_landings_and_discards_add_up_to_the_catch(given):
    landed = np.array([0, 0.4, 0.9, 1, 1, 1, 1])
    thrown_back = np.where(landed > 0, 0.8, 1) * WEIGHTS
    kept = (WEIGHTS - (1 - landed) * thrown_back) / np.maximum(landed, 1e-9)
    tables = {"landings_weights": kept, "discards_weights": thrown_back * (landed < 1)}
    stock = world().stock.replace(landed_fraction=landed, **{name: tables[name] for name in given})
    option = yc.forecast(exact_vpa(stock)).option(landings=5000)
    assert option["landings"] == pytest.approx(5000) and option["discards"] > 100
    assert option["landings"] + option["discards"] == pytest.approx(option["catch"])


def test_an_option_out_of_reach_says_so():
    ahead = yc.forecast(noisy("adapt"), b_lim=1e6)
    for target in {"catch": 1e6}, {"landings": 1e6}, {"ssb_after": 1e6}, {"ssb_after": 1}:
        with pytest.raises(ValueError, match="In 2020, .* cannot be reached. No fishing gives"):
            ahead.option(**target)
    assert ahead.options.loc["Leave B_lim"].isna().all() and "nan" not in repr(ahead).lower()
    assert any('No option "Leave B_lim"' in note for note in ahead.notes)
    with pytest.raises(ValueError, match="In 2019, a catch of 1,000,000 t cannot be reached"):
        yc.forecast(noisy("adapt"), intermediate_catch=1e6)
    with pytest.raises(ValueError, match="an Fbar of 2 cannot be reached"):
        yc.forecast(noisy("aspm"), fbar_ages=(1, 2)).option(fbar=2)


def test_the_intervals_and_the_risk_are_those_of_the_replicates():
    boot = yc.bootstrap(noisy("adapt"), 200, seed=1)
    same = {"mean_years": 3, "runs": 200, "seed": 1}
    ahead = yc.forecast(boot, recruits=7000, intermediate_catch=9000, b_lim=33_000, **same)
    option = ahead.option(catch=8000)
    rates = np.array([now.f for now in boot.snapshots(mean_years=3)])[ahead._runs.futures.chosen]
    catch = {2019: 9000, 2020: 8000}
    runs = yc.project(boot, 3, f=lambda ssb: rates, catch=catch, recruitment=7000, **same)
    limits = option[["ssb_after_low", "ssb_after_high"]].tolist()
    assert limits == pytest.approx(runs.ssb[2021].quantile([0.05, 0.95]).tolist())
    assert option["catch_low"] == pytest.approx(8000) and option["fbar_low"] < option["fbar"]
    middling = yc.forecast(boot, b_lim=option["ssb_after"], intermediate_catch=9000, recruits=7000)
    assert middling.option(catch=8000)["risk"] == pytest.approx(0.5, abs=0.15)
    assert option["risk"] == pytest.approx((runs.ssb[2021] < 33_000).mean())
    alone = yc.forecast(boot.fit, recruits=7000, intermediate_catch=9000).option(catch=8000)
    assert option[alone.index].tolist() == pytest.approx(alone.tolist())


def test_a_posterior_gives_its_median_and_an_interval():
    posterior = yc.published.posterior("cod2005/aspm/4")
    ahead = yc.forecast(posterior, fbar_ages=(4, 5), b_lim=40_000, seed=1)
    options = ahead.options.drop("Leave B_lim")
    assert (options.ssb_after_low < options.ssb_after).all()
    assert (options.ssb_after < options.ssb_after_high).all()
    by_rate = options.drop("Catch as in 2004").sort_values("fbar")
    assert by_rate.risk.nunique() > 2 and by_rate.risk.is_monotonic_increasing
    assert ahead.inputs.selectivity.loc[4:5].mean() == pytest.approx(1)


def test_rho_scales_the_numbers_and_the_last_f():
    fit = noisy("adapt")
    plain, adjusted = yc.forecast(fit), yc.forecast(fit, rho=0.25, rho_f=-0.2)
    np.testing.assert_allclose(adjusted.inputs.numbers[1:], plain.inputs.numbers[1:] / 1.25)
    assert adjusted.intermediate["fbar"] == pytest.approx(plain.status_quo / 0.8)
    assert "divided by 1.25" in repr(adjusted)


def test_every_result_says_what_it_rests_on():
    fit = noisy("adapt")
    same = {"fbar_ages": (2, 5), "mean_years": 4}
    results = {
        "the geometric mean of 2009-2018": yc.forecast(fit, **same),
        "the mean of 2000-2005": yc.forecast(
            fit, recruits="mean", recruit_years=(2000, 2005), **same
        ),
        "at their median": yc.reference_points(fit, **same),
        "at their mean": yc.reference_points(fit, recruits="mean", **same),
        "1995-2018, and so have their mean": yc.project(fit, 1, f=0.2, **same).under(f=0),
        "which is their median": yc.long_term(fit, 10_000, runs=2, **same),
    }
    for recruits, result in results.items():
        for printed in repr(result), result._repr_html_():
            assert recruits in printed and "from 2015-2018" in printed and "ages 2-5" in printed


def test_a_missing_catch_is_not_taken_for_none():
    fit = noisy("state_space")
    catch = fit.stock.catch_numbers.copy()
    catch.loc[LAST, 3] = np.nan
    ahead = yc.forecast(fit.refit(fit.stock.replace(catch_numbers=catch)))
    assert ahead.options.loc["Catch as in 2018"].isna().all() and "has gaps" in ahead.notes[-1]


def test_a_scaled_catch_is_owned_up_to():
    fit = noisy("state_space").refit(catch_factor_years=range(2010, 2014))
    for result in yc.forecast(fit), yc.project(fit, 1, f=0.2), yc.reference_points(fit):
        assert "reported for 2010-2013" in " ".join(result.notes)


def test_fish_with_no_weight_are_noted_and_stop_nothing():
    weights = np.r_[0, WEIGHTS[1:]]
    fit = exact_vpa(world().stock.replace(catch_weights=weights))
    ahead, whole = yc.forecast(fit), yc.forecast(exact_vpa(world().stock))
    assert "no weight in year 2018, age 1" in ahead.notes[0]
    assert ahead.options.fbar["F40%"] == pytest.approx(whole.options.fbar["F40%"])
    assert 0.9 < ahead.options.catch["F40%"] / whole.options.catch["F40%"] < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fbar_ages": (2, 9)}, r"fbar_ages: \(2, 9\) is not a range within 1-7"),
        ({"fbar_ages": (5, 2)}, "fbar_ages"),
        ({"fbar_ages": 3}, r"expected \(first, last\)"),
        ({"mean_years": 0}, "mean_years: expected a whole number"),
        ({"mean_years": 40}, "the catch has 24 years"),
        ({"mean_years": "papers"}, "Did you mean 'paper'"),
        ({"recruits": "median"}, "recruits: 'median' is not one of"),
        ({"recruits": -5}, "recruits: expected a number above 0"),
        ({"recruit_years": (1950, 2000)}, "recruit_years"),
        ({"intermediate_fbar": 0.2, "intermediate_catch": 100}, "one or the other"),
        ({"intermediate_catch": np.nan}, "intermediate_catch"),
        ({"b_lim": 0}, "b_lim"),
        ({"rho": -1}, "rho"),
        ({"targets": {"mine": -1}}, "targets, mine"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        yc.forecast(noisy("adapt"), **options)


def test_an_option_takes_one_target():
    ahead = yc.forecast(noisy("adapt"))
    for targets in {}, {"fbar": 0.2, "catch": 100}:
        with pytest.raises(ValueError, match="exactly one"):
            ahead.option(**targets)
    with pytest.raises(TypeError, match="not Stock"):
        yc.forecast(world().stock)


def test_runs_that_do_not_centre_on_the_estimate_are_noted():
    boot = yc.bootstrap(noisy("adapt"), 50, seed=1)
    assert "median run" not in " ".join(yc.forecast(boot, seed=1).notes)
    lower = replace(boot.fit, numbers=boot.fit.numbers * 0.7)
    assert "above the estimate" in " ".join(yc.forecast(replace(boot, fit=lower), seed=1).notes)
