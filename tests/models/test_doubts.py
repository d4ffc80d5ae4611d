import pickle
from dataclasses import replace

import numpy as np
import pytest
from worlds import WAVE, world

import yearclass as yc
from yearclass.models.doubts import Grave
from yearclass.models.vpa.fit import TunedFit


def said(fit, words):
    return [doubt for doubt in fit.doubts if words in doubt]


def with_survey(stock, change):
    index = stock.indices["survey"]
    return stock.replace(indices={"survey": replace(index, at_age=change(index.at_age.copy()))})


@pytest.fixture(scope="module")
def rising():
    """Selectivity that climbs to the oldest age, which ADAPT's default denies."""
    climbs = (0.02, 0.2, 0.5, 0.68, 0.72, 1, 1)
    return yc.simulate(WAVE * 1.2, selectivity=climbs, survey_sd=0.1, seed=1)


@pytest.mark.parametrize("model", [yc.adapt, yc.alt_vpa, yc.xsa])
def test_sound_stocks_seldom_raise_a_doubt(model):
    noise = {"recruit_sd": 0.5, "survey_sd": 0.3, "catch_sd": 0.1}
    fits = [model(world(1.5 * WAVE, seed=seed, **noise).stock) for seed in range(10)]
    assert sum(bool(fit.doubts) for fit in fits) <= 1


def test_a_wrong_rule_for_the_oldest_age_is_named_and_its_remedy_helps(rising):
    fit = yc.adapt(rising.stock)
    before = fit.numbers.copy()
    (doubt,) = said(fit, "oldest_ratio=1.5")
    assert isinstance(doubt, Grave) and doubt in repr(fit) and fit.numbers.equals(before)
    mended = fit.refit(oldest_ratio=1.5)
    errors = [np.abs(np.log(each.ssb / rising.ssb)).mean() for each in (fit, mended)]
    assert errors[1] < errors[0] / 3 and not mended.doubts


def test_nothing_is_refitted_until_a_note_is_read(rising, monkeypatch):
    calls, refit = [], TunedFit.refit

    def counted(self, stock=None, **changes):
        calls.extend(changes)
        return refit(self, stock, **changes)

    monkeypatch.setattr(TunedFit, "refit", counted)
    fit = yc.adapt(rising.stock)
    boot, retro = yc.bootstrap(fit, 5, seed=1), yc.retrospective(fit, 2)
    points, curve = yc.reference_points(boot), yc.fit_curve(fit, "ricker")
    future = yc.project(fit, 2, f=0.2, runs=5).under(f=0.1)
    assert not calls
    for notes in points.notes, future.notes, boot.doubts:
        assert isinstance(notes, tuple) and notes[0] == fit.doubts[0]
    assert fit.doubts[0] in curve.note and len(calls) == 2
    assert sum("oldest_ratio" in doubt for doubt in retro.doubts) == 1
    assert pickle.loads(pickle.dumps(points)).notes == points.notes


def test_f_near_nothing_or_everything():
    assert said(yc.vpa(world([0.004] * 12).stock, 0.004), "F is below 0.01")
    assert said(yc.vpa(world().stock, 3.0), "takes 95% of those fish")
    assert not yc.vpa(world().stock, 0.4).doubts


def test_a_closed_fishery_is_no_cause_for_doubt():
    F = np.r_[WAVE[:10], [0.003] * 4, WAVE[10:]]
    assert not yc.adapt(world(F, recruit_sd=0.4, survey_sd=0.1).stock).doubts


def test_wild_indices_are_noticed_whatever_the_scale_of_the_weights():
    assert said(yc.adapt(world(2 * WAVE, survey_sd=2.0).stock), "misses a typical index value")
    heavy = yc.AdaptSettings(weights={"survey": 400})
    assert not yc.adapt(world(survey_sd=0.3).stock, heavy).doubts


def test_an_index_that_parts_from_the_fit_is_named():
    def jump(table):
        table.iloc[-3:] *= 6
        return table

    stock = world(survey_sd=0.2).stock
    indices = {**stock.indices, "new gear": with_survey(stock, jump).indices["survey"]}
    fit = yc.adapt(stock.replace(indices=indices), yc.AdaptSettings(weights={"new gear": 0.1}))
    (doubt,) = fit.doubts
    assert "for new gear" in doubt and "for survey" not in doubt and not isinstance(doubt, Grave)


def test_an_msy_far_above_any_catch_is_noted():
    no_ceiling = world([1.0] + [0.45] * 23, recruits=lambda B: max(0.7 * B, 3000))
    points = yc.reference_points(yc.adapt(no_ceiling.stock))
    times = points.table.estimate.msy / no_ceiling.catch.max()
    assert f"MSY is {times:,.0f} times the largest catch" in points.notes[-1]
    assert not yc.reference_points(yc.adapt(world().stock)).notes


def test_a_vpa_without_weights_has_doubts_to_read():
    stock = world(survey_sd=0.2).stock.replace(stock_weights=np.nan, catch_weights=np.nan)
    assert yc.adapt(stock).doubts == ()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name, plus_group, model, cause",
    [
        ("pollock", None, yc.adapt, "oldest_ratio=1.5"),
        ("us_herring", None, yc.adapt, "oldest_ratio=1.5"),
        ("gom_haddock", 7, yc.adapt, "oldest_ratio=1.5"),
        ("us_herring", None, yc.alt_vpa, "sigma_f=0.7"),
        ("gom_haddock", None, yc.aspm, "francis"),
    ],
)
def test_fits_far_from_other_programs_are_doubted(outside, name, plus_group, model, cause):
    stock = yc.read_stock(outside / "assessments" / "inputs" / name)
    fit = model(stock.with_plus_group(plus_group) if plus_group else stock)
    assert fit.converged and any(isinstance(doubt, Grave) for doubt in said(fit, cause))


def test_a_fit_that_misses_the_catch_says_so():
    """With steady F and noisy catches at age, the model takes one low year for noise."""
    stock = world(np.full(24, 0.5), recruit_sd=0.4, survey_sd=0.3).stock
    catch = stock.catch_numbers * np.random.default_rng(2).lognormal(0, 0.5, (24, 7))
    assert "misses the catch" not in " ".join(yc.adapt(stock.replace(catch_numbers=catch)).doubts)
    catch.loc[2018] /= 3
    fit = yc.state_space(stock.replace(catch_numbers=catch))
    rows = fit.residuals.query("index == 'fishery' and year == 2018")
    weights = stock.catch_weights.loc[2018].to_numpy()
    ratio = (rows.predicted @ weights) / (rows.observed @ weights)
    assert f"in 2018 it takes {ratio:.2g} times what was reported" in " ".join(fit.doubts)
