"""Advice, against FLR's FLash, ICES's EqSim and NOAA's AGEPRO."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from peers import GivenFit, eqsim_plaice, given_fit

import yearclass as yc

CODS = ["ns_cod_2017", "ns_cod_2017_late_spawning"]
FLASH_TARGETS = {
    "zero_catch": "catch",
    "F_status_quo": "fbar",
    "Fbar": "fbar",
    "catch": "catch",
    "landings": "landings",
    "ssb_next_year": "ssb_after",
    "ssb_same_year": "ssb",
    "catch_too_large": "catch",
    "ssb_too_large": "ssb_after",
}
FLASH_INTERMEDIATE = {
    "F_status_quo": {},
    "F_mean_unscaled": {"intermediate_fbar": "mean"},
    "catch": {"intermediate_catch": 55_000},
}


def flash(outside, name, file):
    return pd.read_csv(outside / "peers" / "flash" / name / f"{file}.csv")


@pytest.mark.parametrize("name", CODS)
def test_the_input_table_is_that_of_flash(outside, name):
    ours = yc.forecast(given_fit(flash(outside, name, "assessment")), fbar_ages=(2, 4)).inputs
    theirs = flash(outside, name, "input").drop(columns=["age", "F_scaled", "F_unscaled"])
    order = ["N", "M", "maturity", "prop_F", "prop_M", "stock_weight", "selectivity"]
    order += ["catch_weight", "landed_fraction", "landings_weight", "discards_weight"]
    np.testing.assert_allclose(ours, theirs[order], rtol=1e-6)


@pytest.mark.parametrize("name", CODS)
def test_every_option_is_that_of_flash_or_is_refused(outside, name):
    fit = given_fit(flash(outside, name, "assessment"))
    refused = 0
    for row in flash(outside, name, "options").itertuples():
        ahead = yc.forecast(fit, fbar_ages=(2, 4), **FLASH_INTERMEDIATE[row.intermediate])
        target = {FLASH_TARGETS[row.option]: row.option_value}
        if "too_large" in row.option:
            with pytest.raises(ValueError, match="10,000,000 t cannot be reached"):
                ahead.option(**target)
            refused += 1
            continue
        option = ahead.option(**target)
        for quantity in "fbar", "catch", "landings", "discards", "ssb":
            found = ahead.intermediate[quantity], option[quantity]
            expected = getattr(row, f"{quantity}_1"), getattr(row, f"{quantity}_2")
            assert found == pytest.approx(expected, rel=1e-6), (row, quantity)
        assert option["ssb_after"] == pytest.approx(row.ssb_3, rel=1e-6)
    assert refused == 2


def test_mature_recruits_count_towards_the_biomass_left(outside):
    """Asked for 150,000 t, FLash leaves 154,934 t: it forgets the recruits."""
    ahead = yc.forecast(given_fit(flash(outside, CODS[0], "assessment")), fbar_ages=(2, 4))
    recruits = ahead.inputs.loc[1]
    mature = recruits.numbers * recruits.maturity * recruits.spawning_weights
    assert mature == pytest.approx(4933.9, abs=0.1)
    assert ahead.option(ssb_after=150_000)["ssb_after"] == pytest.approx(150_000, rel=1e-9)


@pytest.fixture(scope="module")
def plaice(outside):
    folder = outside / "peers" / "eqsim" / "ns_plaice_2018"
    fitted = pd.read_csv(folder / "fit.csv", index_col=0)
    segmented, smooth = fitted.loc["Segreg"], fitted.loc["Bevholt"]
    return SimpleNamespace(
        fit=eqsim_plaice(outside),
        pairs=pd.read_csv(folder / "stock_recruit.csv"),
        fitted=fitted,
        curve={
            "segreg": yc.Curve("segmented", segmented.a, segmented.b),
            "bevholt": yc.Curve("beverton_holt", smooth.a / smooth.b, 1 / smooth.b),
        },
        curves=pd.read_csv(folder / "curves.csv"),
        points=pd.read_csv(folder / "reference_points.csv").groupby("case").mean(),
    )


def test_the_curves_fit_as_well_as_eqsims_or_better(plaice):
    pairs = plaice.pairs.ssb, plaice.pairs.recruits_next_year
    smooth = yc.fit_curve(pairs, "beverton_holt")
    assert np.sqrt(smooth.ss / len(plaice.pairs)) == pytest.approx(plaice.fitted.sigma["Bevholt"])
    assert smooth.curve.beta == pytest.approx(plaice.curve["bevholt"].beta, rel=0.01)
    # EqSim's search stops at a local optimum. The best breakpoint is the lowest biomass.
    segmented = yc.fit_curve(pairs, "segmented")
    assert np.sqrt(segmented.ss / len(plaice.pairs)) < plaice.fitted.sigma["Segreg"]
    assert segmented.curve.beta == pairs[0].min() and "lowest" in segmented.note


@pytest.mark.parametrize("form", ["segreg", "bevholt"])
def test_the_deterministic_curves_are_those_of_eqsim(plaice, form):
    no_chance = {"sigma_r": 0, "f_cv": 0, "vary_biology": False, "runs": 1}
    ours = yc.long_term(plaice.fit, 240_000, (2, 6), curve=plaice.curve[form], **no_chance)
    theirs = plaice.curves[plaice.curves.case == f"deterministic-{form}"]
    np.testing.assert_allclose(ours.curves.index, theirs.F)
    # Beyond these rates the stock is still dying out, at a pace that depends on how it began.
    settled = (theirs.ssb_p50 > 240_000).to_numpy()
    assert settled.sum() >= 25
    for name in "ssb", "landings", "catch", "recruits":
        np.testing.assert_allclose(
            ours.curves[name][settled], theirs[f"{name}_p50"][settled], rtol=1e-6, err_msg=name
        )


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("segreg-error", {}),
        ("segreg-noerror", {"f_cv": 0}),
        ("segreg-error-rule", {"trigger": 333_000}),
        ("bevholt-error", {"curve": "beverton_holt"}),
        (
            "bootstrap-error-rule",
            {"curve": ["segmented", "beverton_holt"], "rho": "estimate", "trigger": 333_000},
        ),
    ],
)
def test_the_reference_points_are_those_of_eqsim(plaice, case, options):
    ours = yc.long_term(plaice.fit, b_lim=240_000, fbar_ages=(2, 6), seed=1, **options)
    theirs = plaice.points.loc[case]
    rates = ours.f_msy, ours.f_msy_lower, ours.f_msy_upper, ours.f_p05, ours.f_lim
    expected = (
        *theirs[["F_msy", "F_lower", "F_upper", "F_p05"]],
        plaice.points.F_p50["segreg-noerror"],
    )
    assert rates == pytest.approx(expected, abs=0.01)
    assert ours.msy == pytest.approx(theirs.msy_landings, rel=0.03)
    assert ours.b_pa == pytest.approx(333_000, abs=500)


@pytest.fixture(scope="module")
def haddock(outside):
    """AGEPRO's inputs. The past is invented, but has its recruits and its selectivity."""
    folder = outside / "peers" / "agepro" / "gom_haddock"

    def read(name):
        return pd.read_csv(folder / f"{name}.csv")

    inputs, recruits = read("input").set_index("age"), read("recruits").recruits
    years = range(2014 - len(recruits), 2014)
    F = pd.DataFrame([0.2 * inputs.selectivity] * len(years), years)
    stock = yc.Stock(
        F,
        natural_mortality=inputs.M,
        maturity=inputs.maturity,
        f_before_spawning=inputs.prop_F,
        m_before_spawning=inputs.prop_M,
        stock_weights=inputs.stock_weight,
        catch_weights=inputs.catch_weight,
    )
    N = pd.DataFrame(1.0, [*years, 2014], inputs.index)
    N.loc[years, 1] = recruits.to_numpy()
    now = GivenFit(stock, None, N, F, 0.0, True, "Given.", unseen=0).snapshot()
    starts = [replace(now, numbers=row) for row in read("initial_N").to_numpy()]
    harvest = read("harvest").set_index("year")

    def project(rows, **options):
        draws = SimpleNamespace(stock=stock, doubts=(), snapshots=lambda *_, **__: starts[rows])
        f, catch = (harvest.value[harvest.kind == kind] for kind in ("F", "catch"))
        return yc.project(draws, len(harvest), f=f, catch=catch, seed=1, **options)

    return SimpleNamespace(project=project, read=read)


def test_with_constant_recruits_every_path_is_that_of_agepro(haddock):
    theirs = haddock.read("constant_recruits")
    for row, path in theirs.groupby("row"):
        ours = haddock.project(slice(row - 1, row), recruitment=1121, runs=1)
        found = np.transpose([ours.ssb.iloc[0], ours.catch.iloc[0], ours.f.iloc[0]])
        np.testing.assert_allclose(found, path[["ssb", "catch", "F"]], rtol=1e-5)
    assert row == 100


@pytest.mark.parametrize("recruitment", ["resample", "interpolate"])
def test_the_percentiles_are_those_of_agepro(haddock, recruitment):
    ours = haddock.project(slice(None), recruitment=recruitment, runs=10_000)
    percentiles = haddock.read("percentiles").query("recruitment == @recruitment")
    levels = [5, 10, 25, 50, 75, 90, 95]
    columns = [f"p{level:02}" for level in levels]
    theirs = percentiles.groupby(["quantity", "year"])[columns].mean()
    for name, runs in {"ssb": ours.ssb, "catch": ours.catch, "F": ours.f}.items():
        found = runs.quantile(np.divide(levels, 100)).T
        np.testing.assert_allclose(found, theirs.loc[name], rtol=0.03)
    chances = haddock.read("probability").query("recruitment == @recruitment")
    expected = chances.groupby("year").p_ssb_above.mean()
    np.testing.assert_allclose(ours.chance_above(11_000), expected, atol=0.02)
