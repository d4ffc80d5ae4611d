import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares
from worlds import SELECTIVITY, WAVE, world

import yearclass as yc


def known_stock(seed, equation, plus_group=True, first_age=1, F=None, M=None):
    """A stock run forwards here, with none of the library's equations, and exact indices."""
    rng = np.random.default_rng(seed)
    years, ages = np.arange(1990, 2006), first_age + np.arange(rng.integers(6, 10))
    M = M or rng.uniform(0.1, 0.4)
    selectivity = np.append([0.1, 0.5], np.ones(len(ages) - 2))
    F = np.outer(np.full(15, F) if F else rng.uniform(0.2, 1, 15), selectivity)
    Z = F + M
    N = rng.lognormal(8, 0.6, (16, len(ages)))
    for y in range(15):
        alive = N[y] * np.exp(-Z[y])
        N[y + 1, 1:] = alive[:-1]
        N[y + 1, -1] += alive[-1] * plus_group
    mean = N[:-1] * (1 - np.exp(-Z)) / Z
    C = F * mean if equation == "baranov" else N[:-1] * np.exp(-M / 2) * (1 - np.exp(-F))
    w = 0.5 * (ages + 1.0)

    def table(values):
        return pd.DataFrame(values, years[: len(values)], ages)

    pooled = table(N).iloc[:, :4].copy()
    pooled[ages[3]] = N[:, 3:].sum(axis=1)
    indices = {
        "january": yc.Index(table(N) * 0.01),
        "mean": yc.Index(table(mean) * 3, timing=(0, 1)),
        "july": yc.Index(table(N[:-1] * np.exp(-Z / 2)), timing=(0.5, 0.5)),
        "pooled": yc.Index(pooled, plus_group=True),
        "weight": yc.Index(
            total=(table(N) * w).iloc[:, 1:4].sum(axis=1), total_ages=tuple(ages[[1, 3]])
        ),
        "mean weight": yc.Index(total=table(mean) @ (2 * w + 1), timing=(0, 1), kind="fishery"),
        "survey weight": yc.Index(total=table(mean) @ w, timing=(0, 1)),
        "own weight": yc.Index(total=table(N) @ w**2, weights=table(0 * N + w**2)),
        "eggs": yc.Index(
            total=table(N[:-1] * np.exp(-F / 4 - M / 2)) @ w, total_unit="spawning_biomass"
        ),
    }
    stock = yc.Stock(
        table(C),
        natural_mortality=M,
        stock_weights=w,
        catch_weights=2 * w + 1,
        maturity=1,
        f_before_spawning=0.25,
        m_before_spawning=0.5,
        indices=indices,
        plus_group=plus_group,
    )
    return stock, N, F


@pytest.mark.parametrize("equation", ["pope", "baranov"])
@pytest.mark.parametrize("seed", range(8))
def test_a_simulated_stock_is_recovered_through_every_kind_of_index(seed, equation):
    stock, N, F = known_stock(seed, equation, plus_group=seed % 3 > 0, first_age=seed % 4)
    rule = ["pooled", "mean"][seed % 2]
    fit = yc.adapt(stock, yc.AdaptSettings(equation=equation, oldest_f=rule))
    assert fit.converged and fit.objective < 1e-12
    assert set(fit.residuals["index"]) == set(stock.indices)
    np.testing.assert_allclose(fit.numbers.iloc[:, 1:], N[:, 1:], rtol=1e-6)
    np.testing.assert_allclose(fit.fishing_mortality, F, rtol=1e-6)
    np.testing.assert_allclose(fit.series.q["january"], 0.01, rtol=1e-6)
    np.testing.assert_allclose(fit.ssb, stock.indices["eggs"].total, rtol=1e-6)
    np.testing.assert_allclose(fit.biomass("mean"), stock.indices["mean weight"].total, rtol=1e-6)


def test_partial_recruitment_and_a_forward_plus_group_recover_it_too():
    stock, N, _ = known_stock(1, "baranov")
    settings = yc.AdaptSettings(
        equation="baranov",
        estimated_ages=[4, 5],
        partial_recruitment=dict.fromkeys(stock.ages, 1) | {1: 0.1, 2: 0.5},
        last_oldest_f="partial_recruitment",
        plus_group="forward",
    )
    np.testing.assert_allclose(yc.adapt(stock, settings).numbers.iloc[:, 1:], N[:, 1:], rtol=1e-6)


@pytest.mark.parametrize("equation", ["pope", "baranov"])
@pytest.mark.parametrize("terminal_f", [0.1, 1, 3])
def test_any_vpa_run_forwards_gives_back_the_catches(equation, terminal_f):
    stock, *_ = known_stock(2, "baranov", F=1, M=0.4)
    fit = yc.vpa(stock, terminal_f, yc.AdaptSettings(equation=equation, alpha=0.7))
    N, F = fit.numbers.to_numpy(), fit.fishing_mortality.to_numpy()
    Z = F + 0.4
    share = F / Z * (1 - np.exp(-Z)) if equation == "baranov" else np.exp(-0.2) * (1 - np.exp(-F))
    np.testing.assert_allclose(N[:-1] * share, stock.catch_numbers, rtol=1e-10)
    np.testing.assert_allclose(fit.predicted_catch, stock.catch_numbers, rtol=1e-10)
    np.testing.assert_allclose(N[1:, 1:-1], (N[:-1] * np.exp(-Z))[:, :-2], rtol=1e-10)
    np.testing.assert_allclose(F[-1, :-2], terminal_f)
    np.testing.assert_allclose(F[:, -1], 0.7 * F[:, -2])


def zeroed(stock, years, ages):
    catch = stock.catch_numbers.copy()
    catch.loc[years, ages] = 0
    return stock.replace(catch_numbers=catch)


@pytest.mark.parametrize("equation", ["pope", "baranov"])
@pytest.mark.parametrize(("year", "age"), [(2004, 1), (1990, 3), (2004, 4)])
def test_a_zero_catch_is_no_fishing(reference, equation, year, age):
    fit = reference.refit(zeroed(reference.stock, year, age), equation=equation)
    assert fit.converged and np.isfinite(fit.objective)
    assert fit.fishing_mortality.loc[year, age] == 0
    assert fit.numbers.loc[year, age] == pytest.approx(
        fit.numbers.loc[year + 1, age + 1] * np.exp(0.2)
    )


def test_zero_catches_of_old_fish_give_an_answer_or_name_the_cell(reference):
    cod = reference.stock
    assert np.isfinite(reference.refit(zeroed(cod, 1990, 7)).ssb).all()
    with pytest.raises(yc.DataError, match="year 1990, age 6"):
        reference.refit(zeroed(cod, 1990, 6))
    with pytest.raises(yc.DataError, match="year 1990"):
        yc.vpa(zeroed(cod, 1990, cod.ages), 0.4)
    with pytest.raises(yc.DataError, match="year 2004, age 3"):
        yc.vpa(zeroed(cod, 2004, 3), 0.4)


@pytest.mark.parametrize("factor", [0.01, 100])
def test_far_starts_reach_the_same_optimum(reference, factor):
    fit = reference.refit(start=factor * reference.numbers.loc[2005, 2:6])
    np.testing.assert_allclose(fit.numbers, reference.numbers, rtol=1e-4)


@pytest.mark.parametrize("factor", [0.01, 100])
def test_a_cohort_that_no_index_sees_is_not_determined(reference, factor):
    with pytest.warns(yc.ConvergenceWarning, match="not determined.*age 2"):
        fit = reference.refit(indices={"nefsc_spring": [3, 4, 5, 6]}, start={2: factor * 17_000})
    assert not fit.converged


def test_by_default_an_unseen_cohort_takes_partial_recruitment():
    fit = yc.adapt(yc.load("flounder2010"), yc.AdaptSettings(indices={"nefsc_fall": [3, 4, 5, 6]}))
    assert fit.converged and fit.settings.estimated_ages == (4, 5, 6, 7)
    assert "partial_recruitment" in repr(fit)


def test_by_default_a_series_that_is_often_zero_is_left_out(cod):
    assert yc.adapt(cod).settings.indices["mass_autumn"] == [1, 2, 3]


def test_recruits_after_the_last_catch_need_a_rule_or_an_estimate(reference):
    assert np.isnan(reference.numbers.loc[2005, 1])
    filled = reference.refit(recruits="geometric_mean").recruitment
    assert np.log(filled[2005]) == pytest.approx(np.log(filled.loc[:2004]).mean())
    stock, N, _ = known_stock(1, "pope")
    fit = yc.adapt(stock, yc.AdaptSettings(estimated_ages=stock.ages[:-1]))
    assert fit.recruitment.iloc[-1] == pytest.approx(N[-1, 0])


def test_units_do_not_change_f(reference):
    cod = reference.stock
    fit = reference.refit(cod.replace(catch_numbers=cod.catch_numbers * 1e6))
    np.testing.assert_allclose(fit.fishing_mortality, reference.fishing_mortality, rtol=1e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"equation": "popes"}, "equation: 'popes'.*Did you mean 'pope'"),
        ({"indices": {"nefsc_sprin": [2]}}, "Did you mean 'nefsc_spring'"),
        ({"indices": {"lpue": [2]}}, r"indices\['lpue'\]: 2"),
        ({"weights": {"lpeu": 0}}, "weights: 'lpeu'"),
        ({"weights": {"lpue": -1}}, r"weights\['lpue'\]"),
        ({"estimated_ages": [7]}, "estimated_ages: 7"),
        ({"full_ages": [5, 6]}, "full_ages: 6"),
        ({"alpha": {1982: 1}}, "alpha: has no value for 1983"),
        ({"start": {9: 1}}, "start: 9"),
        ({"downweight_years": 5}, "downweight_years has no effect"),
        ({"estimated_ages": [2, 5], "partial_recruitment": {4: 1}}, "needs a value for age 2"),
    ],
)
def test_a_bad_setting_is_named(cod, settings, message):
    with pytest.raises(ValueError, match=message):
        yc.adapt(cod, yc.AdaptSettings(**settings))


def test_omega_and_delta_follow_mayos_formula(reference):
    fit = reference.refit(
        weights={"lpue": 3, ("lpue", 4): {1990: 5}}, downweight="tricubic", downweight_years=20
    )
    rows = fit.residuals
    lpue = rows["index"] == "lpue"
    omega = np.select([lpue & (rows.age != 4), lpue & (rows.year == 1990)], [3, 5], 1)
    np.testing.assert_allclose(rows.weight, omega * (1 - ((2005 - rows.year) / 20) ** 3) ** 3)
    assert rows.year.min() == 1986
    assert fit.objective == pytest.approx((rows.weight * rows.residual**2).sum())
    sums = (rows.weight * rows.residual).groupby([rows["index"], rows.age]).sum()
    np.testing.assert_allclose(sums, 0, atol=1e-10)


@pytest.mark.parametrize("rule", ["variance", "sum_of_squares"])
def test_settled_chi_weights_equalise_the_series(reference, rule):
    series = reference.refit(reweight=rule).series
    even = series.ss / series.n if rule == "variance" else series.ss
    np.testing.assert_allclose(even, even.mean(), rtol=1e-3)


def test_one_pass_of_chi_uses_the_first_fit(reference):
    product = (
        reference.refit(reweight="sum_of_squares", reweight_passes=1).series.weight
        * reference.series.ss
    )
    np.testing.assert_allclose(product, product.mean())


def test_survivor_bounds_hold_and_are_reported(reference):
    fit = reference.refit(survivor_bounds=(1, 10_000))
    assert fit.numbers.loc[2005, 2] == pytest.approx(10_000)
    assert "age 2 on a bound" in fit.message


def test_estimates_and_errors_agree_with_scipy_estimating_q_as_well(reference):
    rows, tuning = reference.residuals, reference._tuning
    series = tuning.observations.series

    def residuals(x):
        abundance = tuning.observations.abundance(tuning.population(x[:5, None]))[:, 0]
        return np.log(rows.observed / abundance) - x[5:][series]

    best = least_squares(residuals, np.append(np.full(5, 8.0), np.full(18, -8.0)), ftol=1e-14)
    covariance = np.linalg.inv(best.jac.T @ best.jac) * 2 * best.cost / (len(rows) - 23)
    sd = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(reference.estimates.estimate, np.exp(best.x), rtol=1e-4)
    np.testing.assert_allclose(reference.estimates.cv, sd, rtol=1e-3)
    np.testing.assert_allclose(reference.correlations, covariance / np.outer(sd, sd), atol=1e-3)


def test_f_weighted_by_biomass_is_catch_over_mean_biomass_under_baranov(reference):
    fit, cod = reference.refit(equation="baranov"), reference.stock
    landed = (cod.catch_numbers * cod.catch_weights).loc[:, 2:6].sum(axis=1)
    np.testing.assert_allclose(fit.biomass_weighted_f((2, 6)), landed / fit.biomass("mean", (2, 6)))


@pytest.mark.parametrize("model", ["adapt", "alt_vpa"])
@pytest.mark.parametrize("closed", [[0], [0, 1], [9], [9, 10, 11], [23], [22, 23]])
def test_with_exact_data_closed_years_are_recovered_exactly(model, closed):
    F = WAVE.copy()
    F[closed] = 0
    truth = world(F, recruit_sd=0.4)
    fit = getattr(yc, model)(truth.stock)
    assert fit.converged and (fit.fishing_mortality.iloc[closed] == 0).all(axis=None)
    np.testing.assert_allclose(fit.numbers.iloc[:, 1:], truth.numbers.iloc[:, 1:], rtol=1e-4)
    assert yc.bootstrap(fit, 5, seed=1).failed == 0
    selectivity = yc.forecast(fit, fbar_ages=(4, 6)).inputs.selectivity
    np.testing.assert_allclose(selectivity, SELECTIVITY, rtol=1e-4)


@pytest.mark.parametrize("model", ["adapt", "xsa"])
def test_a_plus_group_with_no_catch_holds_last_years_survivors(model):
    stock = zeroed(world(recruit_sd=0.4, survey_sd=0.1).stock, 2010, 7)
    fit = getattr(yc, model)(stock)
    left = fit.numbers.loc[2009, 6:] * np.exp(-0.2 - fit.fishing_mortality.loc[2009, 6:])
    assert fit.numbers.loc[2010, 7] == pytest.approx(left.sum())
    assert "The plus group had no catch in 2010" in repr(fit)
