from dataclasses import replace

import numpy as np
import pytest

import yearclass as yc
from yearclass.analysis import study

FORMS = ["beverton_holt", "ricker"]


@pytest.fixture(scope="module")
def boot(reference):
    return yc.bootstrap(reference, 100, seed=1)


@pytest.mark.parametrize(("form", "h"), [("beverton_holt", 0.7), ("ricker", 1.5)])
def test_a_known_curve_and_its_msy_are_recovered(form, h):
    F = np.append(np.linspace(0.05, 0.6, 20), [0.6] * 10)
    truth = yc.simulate(F, curve=form, steepness=h, sigma_r=0, survey_sd=0)
    found = yc.reference_points(yc.adapt(truth.stock), form).table.estimate
    assert (found.h, found.K) == pytest.approx((h, 150_000), rel=1e-4)
    # The VPA's selectivity is a ratio of rates and the simulator's one of proportions.
    assert found.msy == pytest.approx(yc.msy(truth.schedule, truth.curve).msy, rel=0.02)
    if form == "ricker":
        curve = yc.fit_curve(yc.adapt(truth.stock), form, gamma="estimate").curve
        assert curve.gamma == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_long_projections_settle_where_the_algebra_says(reference, form):
    best = yc.reference_points(reference, form).table.estimate
    fished = yc.project(reference, 400, f=best.f_msy, recruitment=form, sigma_r=0, runs=1)
    assert (fished.ssb.iat[0, -1], fished.catch.iat[0, -1]) == pytest.approx((best.b_msy, best.msy))
    assert fished.under(f=0).ssb.iat[0, -1] == pytest.approx(best.K, rel=1e-4)


def test_the_same_holds_for_an_aspm_with_no_lag():
    fit = yc.published.fit("flounder2010/aspm/1")
    best = yc.reference_points(fit).table.estimate
    future = yc.project(fit, 300, f=best.f_msy, sigma_r=0, runs=1)
    assert (future.ssb.iat[0, -1], future.catch.iat[0, -1]) == pytest.approx((best.b_msy, best.msy))
    assert best.f == pytest.approx(-np.log(1 - fit.fishing_proportion[2010]))
    with pytest.raises(ValueError, match="its own beverton_holt curve"):
        yc.reference_points(fit, "ricker")


def test_a_posterior_gives_intervals_and_futures():
    posterior = yc.published.posterior("cod2005/aspm/4")
    table = yc.reference_points(posterior).table
    assert ((table.low < table.estimate) & (table.estimate < table.high)).all()
    assert yc.project(posterior, 3, f=0.2, runs=50, seed=1).ssb[2005].nunique() == 50


def test_bootstrap_intervals_surround_the_fit(reference, boot):
    table = yc.reference_points(boot, "ricker").table
    assert table.estimate.equals(yc.reference_points(reference, "ricker").table.estimate)
    assert ((table.low < table.estimate) & (table.estimate < table.high)).all()


def test_a_curve_on_its_bound_is_reported(reference):
    falling = reference.numbers.copy()
    falling.loc[1983:2004, 1] = 1e8 / reference.ssb.to_numpy()[:-1]
    points = yc.reference_points(replace(reference, numbers=falling), "beverton_holt")
    assert "bound" in repr(points)


def test_a_catch_is_taken_exactly_and_then_f_takes_over(boot):
    future = yc.project(boot, 3, catch={2005: 5000}, f=0.3, runs=200, seed=1)
    np.testing.assert_allclose(future.catch[2005], 5000)
    assert (future.f[2006] == 0.3).all() and future.f[2005].std() > 0.01


def test_a_rule_sees_last_years_biomass(boot):
    future = yc.project(boot, 5, f=lambda ssb: ssb / 1e5, runs=50, seed=1)
    np.testing.assert_allclose(future.f.iloc[:, 1:], future.ssb.iloc[:, :-1] / 1e5)


def test_resampled_recruits_give_the_mean_recruitment(reference):
    future = yc.project(reference, 80, f=0.3, runs=4000, seed=1)
    spr = reference.snapshot().schedule.per_recruit(0.3)[1]
    assert future.ssb.iloc[:, -1].mean() == pytest.approx(
        spr * reference.recruitment.mean(), rel=0.02
    )


def test_the_f_found_gives_the_chance_asked(boot):
    future = yc.project(boot, 10, f=0.2, seed=1)
    F = future.f_to_rebuild(60_000, 2014, chance=0.75)
    assert future.catch_options([F], 60_000, 2014).chance.item() == pytest.approx(0.75, abs=0.002)
    with pytest.raises(ValueError, match="Even with no fishing"):
        future.f_to_rebuild(1e6, 2014)


def test_impossible_requests_name_the_year_or_the_cell(reference):
    with pytest.raises(ValueError, match="cannot supply 500,000 t in 2006"):
        yc.project(reference, 3, f=0.2, catch={2006: 500_000})
    with pytest.raises(ValueError, match="how to fish in 2006"):
        yc.project(reference, 3, catch={2005: 1000})
    with pytest.warns(UserWarning, match="runs could not supply"):
        assert yc.project(reference, 20, catch=11_500, seed=1).short
    weights = reference.stock.catch_weights.copy()
    weights[4] = np.nan
    with pytest.raises(yc.DataError, match="catch_weights, age 4: the value is missing"):
        yc.reference_points(reference.refit(reference.stock.replace(catch_weights=weights)))


def test_the_stored_study_is_complete_and_is_what_the_code_gives_today():
    for name in study.WORLDS:
        fits = study.stored(name).groupby(["dome", "curve", "seed"]).size()
        assert fits.to_dict() == dict.fromkeys(study.stocks(name), 9 if name == "kind" else 5)
    for dome, curve, seed, name in (
        (0.4, "ricker", 7, "kind"),
        (1.0, FORMS[0], 8, "noisy and dying"),
    ):
        then = study.stored(name).query("dome == @dome and curve == @curve and seed == @seed")
        now, values = study.replicate(dome, curve, seed, name), ["ssb", "b_msy", "step"]
        assert now.converged.tolist() == then.converged.tolist()
        np.testing.assert_allclose(now[values], then[values], rtol=2e-3)
