"""The same checks on every model, made through `Fit` alone."""

import ast
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from worlds import MODELS, WEIGHTS, world

import yearclass as yc

PACKAGE = Path(yc.__file__).parent
TRUTH = world(spawning=0.25, recruit_sd=0.5, survey_sd=0.2, catch_sd=0.1)


@cache
def fitted(model):
    other = world(spawning=0.25, recruit_sd=0.5, survey_sd=0.3).stock.indices["survey"].at_age
    noise = np.random.default_rng(3).lognormal(0, 0.2, other.shape)
    second = yc.Index((other * noise).iloc[:-1, :5])
    indices = {**TRUTH.stock.indices, "second": second}
    return getattr(yc, model)(TRUTH.stock.replace(indices=indices, name="<b>Toy</b>"))


@pytest.fixture(params=MODELS)
def fit(request):
    return fitted(request.param)


def test_its_tables_are_labelled_and_near_the_truth(fit):
    assert isinstance(fit, yc.Fit) and fit.converged and np.isfinite(fit.objective)
    assert fit.numbers.index.tolist() == list(range(1995, 2020))
    assert fit.fishing_mortality.index.tolist() == fit.ssb.index.tolist() == list(range(1995, 2019))
    assert fit.numbers.columns.tolist() == fit.fishing_mortality.columns.tolist() == [*range(1, 8)]
    assert (fit.ssb / TRUTH.ssb).between(2 / 3, 3 / 2).all()  # accuracy is each model's own test
    assert fit.recruitment.equals(fit.numbers[1]) and fit.mean_f(4, 6).between(0.05, 0.9).all()


def test_its_spawning_biomass_is_that_of_its_own_numbers_and_f(fit):
    life, F = fit.snapshot().schedule, fit.fishing_mortality
    spared = 1 + 0.25 * np.expm1(-F) if life.fishing == "proportion" else np.exp(-0.25 * F)
    B = (fit.numbers.loc[F.index] * spared * np.exp(-0.05)) @ (WEIGHTS * life.maturity)
    np.testing.assert_allclose(fit.ssb, B, rtol=1e-9)


def test_its_interval_surrounds_its_estimate(fit):
    wide, narrow = fit.ssb_interval(0.95), fit.ssb_interval(0.5)
    assert list(wide) == ["estimate", "low", "high"] and np.allclose(wide.estimate, fit.ssb)
    last = [
        table[side].iloc[-1]
        for table, side in [(wide, "low"), (narrow, "low"), (narrow, "high"), (wide, "high")]
    ]
    assert last == sorted(set(last)) and last[1] < fit.ssb.iloc[-1] < last[2]


def test_its_residuals_are_one_long_table(fit):
    table = fit.residuals
    assert list(table)[:7] == [
        "index",
        "age",
        "year",
        "observed",
        "predicted",
        "weight",
        "residual",
    ]
    np.testing.assert_allclose(table.residual, np.log(table.observed / table.predicted), atol=1e-9)
    assert (table.weight >= 0).all() and not table.duplicated(["index", "age", "year"]).any()
    assert fit.indices_used == ["survey", "second"]


def test_it_refits_on_less_data(fit):
    assert fit.refit().objective == pytest.approx(fit.objective, abs=1e-3)
    peels = yc.retrospective(fit, 2)
    assert [each.ssb.index[-1] for each in peels.fits] == [2018, 2017, 2016]
    assert abs(yc.mohns_rho(peels.ssb)) < 0.25
    runs = yc.leave_one_out(fit)
    assert {k: run.indices_used for k, run in runs.items()} == {
        "survey": ["second"],
        "second": ["survey"],
    }
    with pytest.raises(TypeError, match="stock.replace"):
        fit.refit(natural_mortality=0.3)
    with pytest.raises(TypeError, match="Stock first"):
        fit.refit(fit.settings)


def test_advice_starts_where_the_fit_ends(fit):
    now = fit.snapshot()
    np.testing.assert_allclose(now.numbers[1:], fit.numbers.iloc[-1, 1:])
    np.testing.assert_allclose(now.ssb, fit.ssb)
    best = yc.reference_points(fit).table.estimate
    future = yc.project(fit, 300, f=best.f_msy, recruitment="beverton_holt", sigma_r=0, runs=1)
    assert future.ssb.iat[0, -1] == pytest.approx(best.b_msy, rel=1e-4)


def test_its_doubts_travel(fit, tmp_path):
    failed = replace(fit, converged=False, message="It ran aground.")
    assert "It ran aground." in failed.doubts[0]
    with pytest.warns(yc.ConvergenceWarning):
        future = yc.project(failed, 2, f=0.2, runs=2)
    made = failed, yc.reference_points(failed), future.under(f=0.1), yc.retrospective(failed, 1)
    for result in made:
        assert "It ran aground." in repr(result) and "It ran aground." in result._repr_html_()
    assert "It ran aground." in yc.fit_curve(failed, "ricker").note
    yc.write_fit(failed, tmp_path / "fit")
    assert any("It ran aground." in p.read_text("utf-8") for p in (tmp_path / "fit").iterdir())


def test_a_name_stays_text_in_a_notebook(fit):
    assert "&lt;b&gt;Toy" in fit._repr_html_() and "<b>Toy" not in fit._repr_html_()


def test_code_outside_the_models_knows_only_the_contract():
    kinds = {"VpaFit", "TunedFit", "UntunedFit", "AspmFit", "XsaFit", "StateSpaceFit"}
    found = []
    for path in PACKAGE.rglob("*.py"):
        if "models" in path.relative_to(PACKAGE).parts:
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            private = isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1]
            if private and "fit" in ast.unparse(node.value).lower():
                found.append(f"{path.name}: {ast.unparse(node)}")
            asks = isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
            if asks and any(kind in ast.unparse(node.args[1]) for kind in kinds):
                found.append(f"{path.name}: {ast.unparse(node)}")
    assert not found


def test_its_fitted_catch_is_near_the_real_one(fit):
    assert fit.fitted_catch.index.equals(fit.stock.years)
    assert (fit.fitted_catch / TRUTH.catch).between(0.8, 1.25).all()


def test_every_model_of_the_report_faces_these_tests():
    from yearclass.report.review import MODELS as reported

    folders = {path.parent.name for path in PACKAGE.glob("models/*/fit.py")} - {"vpa"}
    assert set(reported) == set(MODELS) >= folders
