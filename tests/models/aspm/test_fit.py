import subprocess
import sys

import jax
import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass.models.aspm import compiled
from yearclass.theory.msy import equilibrium


def with_survey(fit, *parts, **options):
    return fit.stock.replace(indices={"survey": yc.Index(*parts, **options)})


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_recovers_a_simulated_stock(toy, simulated, seed):
    stock, truth = simulated(0.02, seed)
    fit = yc.aspm(stock, toy.settings)
    assert fit.converged
    np.testing.assert_allclose(fit.ssb, truth, rtol=0.04)
    np.testing.assert_allclose(fit.selectivity["fishery"][:4], [0.05, 0.3, 0.7, 1], rtol=0.04)
    assert fit.sources.q["survey"] == pytest.approx(0.001, rel=0.04)
    for name, value in {"K": 50_000, "h": 0.7}.items():
        assert abs(fit.parameters.estimate[name] - value) < 3 * fit.parameters.se[name]


def test_standard_errors_match_the_spread_over_repeated_surveys(toy, simulated):
    scores = []
    for seed in range(30):
        stock, truth = simulated(0.1, seed)
        last = yc.aspm(stock, toy.settings).ssb_interval(0.6827).iloc[-1]
        scores.append(np.log(last.estimate / truth.iloc[-1]) / np.log(last.high / last.estimate))
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 2


def test_derivatives_agree_with_finite_differences(toy):
    fit = toy.refit(rho=0.4, theta="estimate", phi="estimate", M="estimate")
    problem, rng = fit._problem, np.random.default_rng(0)
    v = fit._found.v + rng.normal(0, 0.01, len(fit._found.v))
    v[0] += 0.2

    def at(v):
        return jax.device_get(compiled.evaluate(v, 0 * v, problem.inputs, form=problem.form))

    with jax.enable_x64(True):
        here = at(v)
        for i, step in enumerate(1e-6 * np.eye(len(v))):
            up, down = at(v + step), at(v - step)
            slope = (up.outcome.objective - down.outcome.objective) / 2e-6
            assert here.gradient[i] == pytest.approx(slope, rel=1e-5, abs=1e-5)
            bend = (up.gradient - down.gradient) / 2e-6
            np.testing.assert_allclose(here.hessian[i], bend, rtol=1e-4, atol=1e-3)


def test_a_survey_plus_group_is_predicted_from_all_the_older_ages(toy):
    seen = toy.numbers.loc[:2010] * toy.selectivity["survey"]
    expected = seen.loc[:, 5:].sum(axis=1) / seen.sum(axis=1)
    np.testing.assert_allclose(toy.age_fit("survey").predicted[5], expected)


def test_a_survey_without_a_plus_group_sees_only_its_own_ages(toy):
    table = toy.stock.indices["survey"].at_age.loc[:, 2:4].copy()
    table.loc[1990, 3] = np.nan
    fit = yc.aspm(with_survey(toy, table), toy.settings.replace_sources("survey", ages=None))
    seen = (fit.numbers * fit.selectivity["survey"]).loc[:2010, 2:4].where(table.notna(), 0)
    predicted = fit.sources.q["survey"] * seen.sum(axis=1)
    np.testing.assert_allclose(fit.index_fit("survey").predicted, predicted)
    np.testing.assert_allclose(fit.age_fit("survey").predicted, seen.div(seen.sum(axis=1), axis=0))


def test_a_spawning_biomass_index_follows_spawning_biomass(toy, simulated):
    total = simulated(0.1, 1)[1] * np.exp(np.random.default_rng(0).normal(0, 0.1, 30))
    stock = with_survey(toy, total=total, total_unit="spawning_biomass")
    fit = yc.aspm(stock, toy.settings.replace(indices=None))
    np.testing.assert_allclose(fit.index_fit("survey").predicted, fit.sources.q["survey"] * fit.ssb)


@pytest.mark.parametrize("plus_group", [True, False])
def test_rates_reproduce_the_numbers_and_the_catch(toy, plus_group):
    M = np.random.default_rng(0).uniform(0.15, 0.3, (30, 7))
    fit = toy.refit(toy.stock.replace(natural_mortality=M, plus_group=plus_group))
    N, F = fit.numbers.to_numpy(), fit.fishing_mortality.to_numpy()
    left = N[:-1] * np.exp(-F - M)
    np.testing.assert_allclose(N[1:, 1:-1], left[:, :-2])
    np.testing.assert_allclose(N[1:, -1], left[:, -2] + plus_group * left[:, -1])
    catch = yc.cohort.pope_catch(N[:-1], F, M) * fit.stock.catch_weights
    np.testing.assert_allclose(catch.sum(axis=1), fit.stock.total_catch)


def test_other_units_give_the_same_fishing_mortality(toy):
    old = toy.stock
    stock = with_survey(toy, old.indices["survey"].at_age * 1e-4, plus_group=True).replace(
        catch_numbers=old.catch_numbers * 1e3,
        catch_weights=old.catch_weights * 1e3,
        stock_weights=old.stock_weights * 1e3,
        total_catch=old.total_catch * 1e6,
    )
    fit = yc.aspm(stock, toy.settings)
    np.testing.assert_allclose(fit.fishing_mortality, toy.fishing_mortality, rtol=1e-5)


def test_terms_add_up_and_serial_correlation_is_a_normal_density(toy):
    fit = toy.refit(rho=0.6)
    assert fit.likelihood.sum() == pytest.approx(fit.objective)
    e = fit.parameters.estimate.filter(like="residual").to_numpy()
    covariance = 0.2**2 * 0.6 ** np.abs(np.subtract.outer(*[np.arange(len(e))] * 2))
    assert fit.likelihood["recruitment", ""] == pytest.approx(
        e @ np.linalg.solve(covariance, e) / 2
    )


def test_the_snapshot_rests_at_k_when_unfished(toy):
    now = toy.snapshot()
    assert equilibrium(now.schedule, now.curve, 0.0)[1] == pytest.approx(toy.parameters.estimate.K)
    np.testing.assert_array_equal(now.numbers, toy.numbers.loc[2011])


def test_parameters_can_be_fixed_and_bounded(toy):
    fit = toy.refit(fixed={"fishery s2": 0.4}, bounds={"h": (0.9, 0.95)})
    assert fit.selectivity["fishery"][2] == pytest.approx(0.4)
    assert fit.parameters.status[["fishery s2", "h"]].tolist() == ["fixed", "at bound"]
    assert "At bound: h" in repr(fit) and fit.doubts[0].startswith("At bound: h")


def test_a_peel_drops_what_it_no_longer_reaches_and_is_not_compiled_again(toy):
    form = yc.Selectivity("flat", 4, changes=(2009,))
    before = compiled.evaluate._cache_size()
    fit = yc.aspm(toy.stock, toy.settings.replace_sources("fishery", selectivity=form))
    peel = fit.refit(fit.stock.until(2007), sigma_r=0.3, h=0.8)
    assert peel.converged and list(peel.selectivity) == ["fishery", "survey"]
    assert peel.numbers.index[-1] == 2008
    assert compiled.evaluate._cache_size() == before


def test_defaults_suit_a_stock_from_age_0_with_no_total_catch(toy):
    def younger(table):
        return table.rename(columns=lambda age: age - 1)

    old = toy.stock
    tables = ("natural_mortality", "catch_weights", "stock_weights", "maturity")
    survey = yc.Index(younger(old.indices["survey"].at_age), plus_group=True)
    parts = {name: younger(getattr(old, name)) for name in tables}
    fit = yc.aspm(yc.Stock(younger(old.catch_numbers), indices={"survey": survey}, **parts))
    assert fit.converged and "lag 0" in repr(fit)
    np.testing.assert_allclose(fit.ssb.iloc[5:], toy.ssb.iloc[5:], rtol=0.25)


def test_a_catch_that_cannot_be_supplied_names_its_year(toy):
    catch = toy.stock.total_catch.mask(lambda Y: Y.index == 1981, 5e5)
    with pytest.warns(yc.ConvergenceWarning, match="cannot supply the catch of 1981"):
        fit = yc.aspm(toy.stock.replace(total_catch=catch), toy.settings.replace(K=5e4, h=0.7))
    assert not fit.converged and "Catch penalty active" in repr(fit)


def test_a_catch_supplied_by_an_absurd_year_class_is_pointed_out(toy):
    catch = toy.stock.total_catch.mask(lambda Y: Y.index == 1985, 5e5)
    fit = yc.aspm(toy.stock.replace(total_catch=catch), toy.settings.replace(K=5e4, h=0.7))
    assert "Extreme: the recruits of 198" in " ".join(fit.doubts) and not toy.doubts


def test_an_unknown_catch_names_its_year(toy):
    catch = toy.stock.catch_numbers.copy()
    catch.loc[1990] = np.nan
    with pytest.raises(yc.DataError, match="year 1990"):
        yc.aspm(toy.stock.replace(catch_numbers=catch, total_catch=None))


def test_a_profile_is_as_wide_as_the_standard_error_says(toy):
    best = toy.parameters.loc["K"]
    fits = yc.profile(toy, "K", [best.low, best.high])
    assert [fit.objective - toy.objective for fit in fits.values()] == pytest.approx(
        [1.92] * 2, 0.2
    )


def test_random_starts_find_the_same_minimum(toy):
    ends = pd.Series([fit.objective for fit in yc.jitter(toy, 4)])
    assert ends.tolist() == pytest.approx([toy.objective] * 4)


def test_jax_is_neither_imported_early_nor_left_changed(toy):
    code = "import sys, yearclass; yearclass.published.cases(); sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert not jax.config.jax_enable_x64


def test_a_fit_with_no_settings_begins_with_the_check_of_the_data(toy):
    assert repr(yc.aspm(toy.stock)).startswith("Check of the data:")
    assert "Check of the data" not in repr(toy)


def test_leaving_out_a_second_survey_gives_back_the_fit_to_the_first(toy):
    survey, source = toy.stock.indices["survey"], toy.settings.indices["survey"]
    drifting = survey.at_age.mul(np.linspace(1, 3, len(survey.at_age)), axis=0)
    stock = toy.stock.replace(indices={"survey": survey, "b": yc.Index(drifting, plus_group=True)})
    both = yc.aspm(stock, toy.settings.replace(indices={"survey": source, "b": source}))
    without = yc.leave_one_out(both)
    np.testing.assert_allclose(without["b"].ssb, toy.ssb, rtol=1e-4)
    assert without["survey"].ssb.iloc[-1] > 1.2 * toy.ssb.iloc[-1]


def test_the_smoothing_penalty_is_second_differences_and_counts_in_the_objective(toy):
    fit = toy.refit(fishery=yc.Source(yc.Selectivity("flat", 4, smoothing=5)))
    by_hand = 5 * (np.diff(fit.selectivity["fishery"], 2) ** 2).sum()
    assert by_hand > 0.1
    assert fit.likelihood["smoothing"].sum() == pytest.approx(by_hand)
    assert fit.likelihood.sum() == pytest.approx(fit.objective)


def test_no_peel_compiles_again():
    """Not across a round number of years, nor when a short index drops out."""
    from worlds import world

    from yearclass.models.aspm import compiled

    stock = world(recruit_sd=0.5, survey_sd=0.2, catch_sd=0.1).stock
    survey = stock.indices["survey"]
    short = yc.Index(total=survey.at_age.loc[2015:2018].sum(axis=1), total_unit="numbers")
    fit = yc.aspm(stock.replace(indices={"survey": survey, "short": short}))
    before = compiled.evaluate._cache_size()
    peel = fit.refit(fit.stock.until(2013))
    assert compiled.evaluate._cache_size() == before and peel.converged
    fresh = yc.aspm(peel.stock, peel.settings)
    assert fresh._problem.sizes != peel._problem.sizes
    assert peel.objective == pytest.approx(fresh.objective, abs=1e-5)
    assert np.allclose(peel.sources, fresh.sources, rtol=1e-3, equal_nan=True)
