"""Reference points by simulation, against worlds run by brute force; and curves from pairs."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from worlds import SELECTIVITY, WAVE, world

import yearclass as yc
from yearclass.analysis.long_term import loess

NO_CHANCE = {"sigma_r": 0, "f_cv": 0, "vary_biology": False, "runs": 1}
TRUE_CURVE = yc.Curve("beverton_holt", 12_000, 4_000)


def exact_vpa(stock, equation="pope"):
    rates = dict(zip(stock.ages, WAVE[-1] * SELECTIVITY, strict=True))
    return yc.vpa(stock, rates, yc.AdaptSettings(equation=equation))


@pytest.mark.parametrize("seed", range(8))
def test_without_chance_it_comes_to_rest_where_a_known_world_does(seed):
    biology = {
        "first_age": seed % 4,
        "fishing": ["pope", "baranov"][seed // 4],
        "plus_group": seed % 3 > 0,
        "spawning": [0, 0.4][seed % 2 == seed // 4],
        "maturity": (0.2, 0.5, 0.8, 1, 1, 1, 1),
    }
    fit = exact_vpa(world(**biology).stock, biology["fishing"])
    ages = tuple(fit.stock.ages[[3, 5]])
    points = yc.long_term(fit, 5000, ages, curve=TRUE_CURVE, **NO_CHANCE)
    for fbar in points.curves.index[[2, 10]]:
        truth = world([fbar], **biology)
        found = points.curves.loc[fbar, ["ssb", "landings"]].tolist()
        assert found == pytest.approx([truth.ssb.item(), truth.catch.item()], rel=1e-6)
    best = yc.msy(fit.snapshot().schedule, TRUE_CURVE)
    assert points.f_msy == pytest.approx(best.f_msy, abs=0.01)
    assert points.msy == pytest.approx(best.msy, rel=1e-3)


def test_an_aspm_keeps_its_own_form_of_fishing():
    fit = yc.aspm(world(spawning=0.25, recruit_sd=0.5, survey_sd=0.2, catch_sd=0.1).stock)
    now = fit.snapshot(mean_years=10, fbar_ages=(2, 4))
    points = yc.long_term(fit, 5000, (2, 4), curve=now.curve, **NO_CHANCE)
    best = yc.reference_points(fit, mean_years=10, fbar_ages=(2, 4)).table.estimate
    assert points.f_msy == pytest.approx(best.fbar_msy, abs=0.01)
    assert points.msy == pytest.approx(best.msy, rel=1e-3)


def test_below_the_trigger_the_rate_falls_with_the_biomass():
    fit = exact_vpa(world().stock)
    points = yc.long_term(fit, 5000, (4, 6), curve=TRUE_CURVE, trigger=60_000, **NO_CHANCE)
    target = points.curves.index[10]
    F = brentq(lambda F: target * world([F]).ssb.item() / 60_000 - F, 0.01, target)
    assert points.curves_with_rule.ssb[target] == pytest.approx(world([F]).ssb.item(), rel=1e-5)


def test_a_long_projection_yields_the_msy_and_runs_the_risk():
    fit = exact_vpa(world(recruit_sd=0.6).stock)
    smooth = {"curve": "beverton_holt", "sigma_r": 0.5, "f_cv": 0, "vary_biology": False}
    points = yc.long_term(fit, 15_000, (4, 6), seed=1, **smooth)
    with warnings.catch_warnings(action="ignore"):  # these recruits hardly determine a curve
        runs = yc.project(
            fit, 150, f=points.f_msy, recruitment="beverton_holt", sigma_r=0.5, seed=2
        )
    assert runs.catch.iloc[:, -50:].median(axis=None) == pytest.approx(points.msy, rel=0.02)
    at_f_p05 = runs.under(f=points.f_p05).ssb.iloc[:, -50:]
    assert (at_f_p05 < 15_000).mean(axis=None) == pytest.approx(0.05, abs=0.01)
    assert points.b_pa == pytest.approx(15_000 * np.exp(1.645 * 0.2))


def test_error_lowers_f_p05_and_a_rule_raises_it():
    fit, same = exact_vpa(world(recruit_sd=0.6).stock), {"runs": 100, "seed": 1}
    exact, erring, ruled = (
        yc.long_term(fit, 20_000, **same, **options)
        for options in ({"f_cv": 0}, {}, {"trigger": "b_pa"})
    )
    assert erring.f_p05 < exact.f_p05 < exact.f_lim and erring.f_p05 < ruled.f_p05
    assert erring.f_lim == ruled.f_lim and erring.f_msy == ruled.f_msy
    assert erring.table.equals(yc.long_term(fit, 20_000, **same).table)


def test_what_cannot_be_found_or_must_be_capped_is_said():
    fit, same = exact_vpa(world(recruit_sd=0.6).stock), {"runs": 20, "seed": 1}
    hopeless = yc.long_term(fit, 5e6, curve=TRUE_CURVE, **same)
    assert np.isnan([hopeless.f_p05, hopeless.f_target]).all()
    assert "no rate is precautionary" in repr(hopeless) and "nan" not in repr(hopeless).lower()
    narrow = yc.long_term(fit, 5000, rates=np.linspace(0, 0.1, 11), **same)
    assert np.isnan([narrow.f_msy, narrow.msy, narrow.f_lim]).all()
    assert "Not found by simulation between an Fbar of 0 and 0.1: F_MSY" in repr(narrow)
    capped = yc.long_term(fit, 60_000, curve=TRUE_CURVE, **same)
    assert capped.f_target == capped.f_p05 < capped.f_msy and "cap it" in repr(capped)


def test_loess_reproduces_a_parabola():
    x, at = np.linspace(0, 1, 41), np.linspace(0, 1, 7)
    np.testing.assert_allclose(loess(x, x * (0.7 - x), at), at * (0.7 - at), atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"b_lim": -1}, "b_lim"),
        ({"trigger": "bpa"}, "Did you mean 'b_pa'"),
        ({"curve": "segreg"}, "curve: 'segreg' is not one of"),
        ({"curve": ["ricker", "hockey"]}, "curve: 'hockey'"),
        ({"rates": [0.3, 0.2, 0.1, 0.05, 0]}, "rising order"),
        ({"years": 60}, "years: expected a whole number from 100"),
        ({"mean_years": "paper"}, "mean_years"),
        ({"f_phi": 1}, "f_phi"),
        ({"recruit_years": (2017, 2018)}, "at least 4 year classes"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        yc.long_term(exact_vpa(world().stock), **{"b_lim": 5000} | options)


@pytest.mark.parametrize(
    "curve",
    [yc.Curve("ricker", 5, 0.01), yc.Curve("beverton_holt", 300, 40), yc.Curve("segmented", 3, 85)],
)
def test_a_curve_is_recovered_from_plain_pairs(curve):
    S = np.array([160.0, 20, 45, 70, 110, 230])
    table = pd.DataFrame({"Recruits": curve(S), "SSB": S})
    for pairs in table, (S, curve(S)), [S.tolist(), curve(S).tolist()]:
        found = yc.fit_curve(pairs, curve.form)
        assert (found.curve.alpha, found.curve.beta) == pytest.approx(
            (curve.alpha, curve.beta), 1e-5
        )
        assert not found.note


@pytest.mark.parametrize("seed", range(10))
def test_no_breakpoint_is_better_than_the_one_found(seed):
    rng = np.random.default_rng(seed)
    S = rng.integers(10, 100, 15).astype(float)
    R = np.minimum(S, 50) * rng.lognormal(0, 0.5, 15)
    tried = [15 * np.log(R / np.minimum(S, b)).var() for b in np.linspace(1, 120, 5000)]
    assert yc.fit_curve((S, R), "segmented").ss == pytest.approx(min(tried), abs=5e-3)
    assert yc.fit_curve((S, R), "segmented").ss <= min(tried) + 1e-12


@pytest.mark.parametrize("breakpoint", [5_000, 40_000])
def test_the_msy_of_a_segmented_curve_is_at_f_max_or_at_the_edge_of_collapse(breakpoint):
    life = exact_vpa(world().stock).snapshot().schedule
    best = yc.msy(life, yc.Curve("segmented", 8000 / breakpoint, breakpoint))
    collapse = brentq(lambda F: 8000 * life.per_recruit(F)[1] - breakpoint, 0, 5)
    F = min(yc.f_max(life), collapse)
    assert (best.f_msy, best.msy) == pytest.approx((F, 8000 * life.per_recruit(F)[0]), rel=1e-3)
    assert ("edge of collapse" in best.note) == (breakpoint == 40_000)
    curve = yc.Curve.from_steepness("segmented", 0.8, 1e5, 10)
    assert (curve.equilibrium(10), curve.steepness(10)) == pytest.approx((1e5, 0.8))


def test_bad_pairs_are_named():
    S = [10, 20, 30, 40, 50]
    for pairs, message in [
        ((S, [1, 2, -3, 4, 5]), "recruits, row 2: expected a number of at least 0, not -3"),
        ((["ten", *S[1:]], S), "spawners, row 0"),
        ((S, S[1:]), "5 values of spawners, 4 of recruits"),
        (pd.DataFrame({"a": S, "b": S}), "needs a column 'ssb'"),
    ]:
        with pytest.raises(yc.DataError, match=message):
            yc.fit_curve(pairs, "ricker")
    with pytest.raises(TypeError, match="takes a fit, a table"):
        yc.fit_curve(np.ones(5), "ricker")
    assert "1 of 5 pairs" in yc.fit_curve((S, [9, 0, 14, 15, 15]), "ricker").note
