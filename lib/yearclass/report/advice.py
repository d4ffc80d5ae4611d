"""One fit's advice, gathered from `forecast`, `reference_points` and `long_term`.

Nothing is calculated here that those functions can calculate. This decides what to ask of them,
which of their answers to withhold, and what the reader must be told.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..analysis.bootstrap import bootstrap
from ..analysis.forecast import Forecast, forecast
from ..analysis.long_term import LongTerm, long_term
from ..analysis.projection import project
from ..analysis.reference_points import reference_points
from ..analysis.sources import Draws
from ..models.fit import Fit
from ..stock import DataError
from ..stock.printing import sentence
from ..theory.msy import f_percent
from .review import FAR, Review, why
from .settings import ReportSettings, as_code

RECENT = 10  # years
CHANGED = 1.5  # the factor by which recent recruitment must differ from the rest
MSY_TOLERANCE = 0.15  # how far a long projection's mean catch may be from MSY
REPLICATES = 200
LONG_RUNS = 100
LONG_YEARS = 100  # half of EqSim's. The runs start at equilibrium, so 50 are enough to settle.
BOOTSTRAPPED = "adapt", "alt_vpa", "xsa"
TARGET = "Target F"
FIRST_ROWS = "F40%", "F / F40%", "B40% (t)", "SSB / B40%", "MSY (t)", "B_MSY (t)", "F_MSY"


class Advice(NamedTuple):
    """One fit's reference points and options, what to know of them, and the code for them."""

    points: dict[str, float]
    options: pd.DataFrame
    notes: list[str]
    code: str
    forecast: Forecast
    forecast_settings: dict[str, Any]
    long_term: LongTerm | None


def _call(function: str, first: str, options: dict[str, Any]) -> str:
    """A call as it would be typed, with one argument to a line."""
    arguments = [first, *(f"{name}={as_code(value)}" for name, value in options.items())]
    return f"yc.{function}(\n" + "".join(f"    {each},\n" for each in arguments) + ")"


def recruit_years(fit: Fit) -> tuple[tuple[int, int], list[str]]:
    """The last ten years if their recruits differ by more than chance would allow; or else all."""
    first, last = int(fit.stock.years[0]), int(fit.stock.years[-1])
    recruits = fit.recruitment.loc[first:last]
    log_recruits = np.log(recruits.where(recruits > 0))
    late = log_recruits.iloc[-RECENT:].dropna()
    early = log_recruits.iloc[:-RECENT].dropna()
    change = late.mean() - early.mean()
    by_chance = 2 * np.hypot(late.sem(), early.sem())
    if len(early) < RECENT or not abs(change) > max(np.log(CHANGED), by_chance):
        return (first, last), []
    since = last - RECENT + 1
    return (since, last), [
        f"Recruitment since {since} is {np.exp(change):.2g} times that before, so only those "
        "years are used."
    ]


def _msy(fit: Fit, future: dict[str, Any]) -> tuple[dict[str, float], str]:
    """MSY at mean recruitment and its companions; or nothing, and the reason for that."""
    try:
        found = reference_points(fit, recruits="mean", **future)
    except DataError as error:
        return {}, str(error)
    best = found.table.estimate
    now = fit.snapshot(**future)
    against = [note for note in found.notes if note not in (*fit.doubts, *now.notes)]
    if against:
        return {}, against[-1]
    if best.h > 0.95:
        return {}, "the curve is level, as if recruits needed no spawners"
    if best.b_msy > 2 * fit.ssb.max():
        return {}, "B_MSY is over twice any spawning biomass that has been seen"

    # An equilibrium leaves out the ups and downs of a real stock, which can cost it much yield.
    form = now.curve.form if now.curve else "beverton_holt"
    runs = project(fit, 150, f=best.f_msy, recruitment=form, runs=200, seed=1, **future)
    share = runs.catch.iloc[:, -50:].mean(axis=None) / best.msy
    if abs(share - 1) > MSY_TOLERANCE:
        return {}, f"recruits vary so much that a long projection yields {share:.0%} of it"
    points = {
        "MSY (t)": best.msy,
        "B_MSY (t)": best.b_msy,
        "F_MSY": best.f_msy,
        "Fbar at MSY": best.fbar_msy,
    }
    return points, ""


def _per_recruit_points(
    found: Review, ahead: Forecast, future: dict[str, Any], years: tuple[int, int]
) -> dict[str, float]:
    """The last year against F40%, and against the biomass that it gives at mean recruitment."""
    assert found.fit is not None
    life = found.fit.snapshot(**future).schedule
    ages = ahead.basis.fbar_ages
    points = {}
    F_40 = f_percent(life, 40)
    if np.isfinite(F_40):
        recruits = found.fit.recruitment.loc[years[0] : years[1]]
        B_40 = life.per_recruit(F_40)[1] * recruits[recruits > 0].mean()
        points = {
            "F40%": F_40,
            "F / F40%": life.f_for_fbar(ahead.status_quo, ages) / F_40,
            "B40% (t)": B_40,
            "SSB / B40%": found.last_ssb / B_40,
            "Fbar at F40%": life.fbar(F_40, ages),
        }
    return points | {"Fbar": ahead.status_quo, "SSB (t)": found.last_ssb}


def _limits(simulated: LongTerm) -> dict[str, float]:
    return {
        "B_lim (t)": simulated.b_lim,
        "B_pa (t)": simulated.b_pa,
        "Fbar at F_p05": simulated.f_p05,
        "Fbar at F_lim": simulated.f_lim,
        "Fbar at simulated F_MSY": simulated.f_msy,
        "Median landings at simulated F_MSY (t)": simulated.msy,
    }


def _on_the_limits(points: dict[str, float], is_stand_in: bool) -> list[str]:
    """Warnings against reading a high F_p05 or F_MSY as a safe rate."""
    notes = []
    f_p05 = points["Fbar at F_p05"]
    if points.get("Fbar at MSY", 0) > f_p05:
        notes.append(f"The option F_MSY is above F_p05 ({f_p05:.2f}), and so is not precautionary.")
    if is_stand_in and f_p05 > FAR * points.get("Fbar at F40%", np.inf):
        notes.append(
            f"F_p05 ({f_p05:.2f}) is over twice F40%. It supposes that recruitment holds up all "
            "the way down to the lowest biomass on record. Until you have set b_lim, do not take "
            "it, or a low chance of being below B_lim, to mean that a rate is safe."
        )
    return notes


def _with_uncertainty(model: str, fit: Fit) -> tuple[Fit | Draws, str, list[str]]:
    """What to forecast so as to get intervals, the code for it, and a note if that failed."""
    if model not in BOOTSTRAPPED:
        return fit, "fit", []
    try:
        draws = bootstrap(fit, REPLICATES, seed=1)
    except RuntimeError as error:
        return fit, "fit", [f"It could not be bootstrapped. {error}"]
    return draws, f"yc.bootstrap(fit, {REPLICATES}, seed=1)", []


def _forecast_options(found: Review, settings: ReportSettings) -> dict[str, Any]:
    """The intermediate year, if the user has fixed it, and any adjustment for rho."""
    options: dict[str, Any] = {}
    if settings.intermediate_catch is not None:
        options["intermediate_catch"] = settings.intermediate_catch
    if settings.intermediate_fbar is not None:
        options["intermediate_fbar"] = settings.intermediate_fbar
    if found.adjusted:
        options["rho"] = found.rho
        options["rho_f"] = found.rho_f if found.rho_f > -1 else 0.0
    return options


def _options_table(ahead: Forecast, last_ssb: float, has_b_lim: bool) -> pd.DataFrame:
    """The forecast's options, led by the fully selected F, the catch and the change in biomass."""
    table = ahead.options
    if not has_b_lim:  # fishing down to a stand-in for B_lim is nobody's option
        table = table.drop("Leave B_lim")
    first = {"F": table["f"], "catch": table["catch"], "ssb_ratio": table["ssb_after"] / last_ssb}
    return pd.DataFrame(first).join(table.drop(columns=["f", "catch"]))


def advise(
    model: str, found: Review, settings: ReportSettings, fbar_ages: tuple[int, int]
) -> Advice:
    """The reference points and catch options of a usable fit."""
    fit = found.fit
    assert fit is not None
    future = {"fbar_ages": fbar_ages, "mean_years": min(settings.mean_years, len(fit.stock.years))}
    years, notes = (settings.recruit_years, []) if settings.recruit_years else recruit_years(fit)

    by_curve: dict[str, float] = {}
    against = "one stock-recruit curve cannot suit both those years and the rest"
    if years == (fit.stock.years[0], fit.stock.years[-1]):
        by_curve, against = _msy(fit, future)
    if against:
        notes.append(f"No MSY is given: {sentence(against)}")

    targets = {}
    if by_curve:
        targets["F_MSY"] = by_curve["Fbar at MSY"]
    if settings.target_fbar is not None:
        targets[TARGET] = settings.target_fbar
    seen = fit.ssb.loc[fit.stock.years]
    b_lim = settings.b_lim or float(seen[seen > 0].min())
    short = _forecast_options(found, settings)
    short |= {**future, "recruit_years": years, "b_lim": b_lim, "targets": targets, "seed": 1}
    source, source_code, failure = _with_uncertainty(model, fit)
    ahead = forecast(source, **short)
    points = _per_recruit_points(found, ahead, future, years) | by_curve
    notes += failure
    notes += [note for note in ahead.notes if settings.b_lim or "Leave B_lim" not in note]

    code = [
        f"ahead = {_call('forecast', source_code, short)}",
        "print(ahead, ahead.inputs, sep='\\n')  # other options: ahead.option(fbar=...)",
        f"life = fit.snapshot(fbar_ages={fbar_ages}, mean_years={future['mean_years']}).schedule",
        "f_40 = yc.f_percent(life, 40)",
        f"recruits = fit.recruitment.loc[{years[0]}:{years[1]}]",
        "b_40 = life.per_recruit(f_40)[1] * recruits[recruits > 0].mean()",
    ]
    if by_curve:
        code.append(f"by_curve = {_call('reference_points', 'fit', future | {'recruits': 'mean'})}")

    long = {"b_lim": b_lim, "fbar_ages": fbar_ages, "recruit_years": years, "trigger": "b_pa"}
    long |= {"runs": LONG_RUNS, "years": LONG_YEARS, "seed": 1}
    simulated = None
    try:
        simulated = long_term(fit, **long)  # type: ignore[arg-type]
    except ValueError as error:
        notes.append(f"No limits were simulated. {why(error)}")
    else:
        points |= _limits(simulated)
        notes += [*simulated.notes, *_on_the_limits(points, settings.b_lim is None)]
        code.append(f"simulated = {_call('long_term', 'fit', long)}")

    order = dict.fromkeys(name for name in [*FIRST_ROWS, *points] if name in points)
    return Advice(
        points={name: float(points[name]) for name in order if np.isfinite(points[name])},
        options=_options_table(ahead, found.last_ssb, settings.b_lim is not None),
        notes=[note for note in dict.fromkeys(notes) if note not in fit.doubts],
        code="\n".join(code),
        forecast=ahead,
        forecast_settings={"rho": 0.0, "rho_f": 0.0, **short},
        long_term=simulated,
    )
