"""Reference points and catch options from one fit."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..analysis.projection import project
from ..analysis.reference_points import reference_points
from ..models.fit import Fit
from ..stock import DataError
from ..stock.catch import main_ages, tonnes_caught
from ..stock.printing import sentence
from ..theory.msy import f_percent

RECENT = 10  # years
CHANGED = 1.5  # the factor by which recent recruitment must differ from the rest
CODE = """\
now = fit.snapshot()
f_40 = yc.f_percent(now.schedule, 40)
selected = now.schedule.selectivity[(now.schedule.ages >= {2}) & (now.schedule.ages <= {3})]
f_last = fit.mean_f({2}, {3}).iloc[-1] / selected.mean()
b_40 = now.schedule.per_recruit(f_40)[1] * fit.recruitment.loc[{0}:{1}].mean()
future = yc.project(fit, 2, f=f_40, recruitment="resample", recruit_years=({0}, {1}), seed=1)
print(f_last, f_40, b_40, future)  # other options: future.under(f=...) or (catch=...)"""


class Advice(NamedTuple):
    """One fit's row of reference points, its options, what to know of them, and their code."""

    points: dict[str, float]
    options: pd.DataFrame
    notes: list[str]
    code: str


def recruit_years(fit: Fit) -> tuple[tuple[int, int], list[str]]:
    """The last ten years if their recruits differ by more than luck would allow; or else all."""
    first, last = map(int, fit.stock.years[[0, -1]])
    R = fit.recruitment.loc[first:last]
    late, early = (np.log(part[part > 0]) for part in (R.iloc[-RECENT:], R.iloc[:-RECENT]))
    change = late.mean() - early.mean()
    if len(early) < RECENT or abs(change) < max(
        np.log(CHANGED), 2 * np.hypot(late.sem(), early.sem())
    ):
        return (first, last), []
    since = last - RECENT + 1
    return (since, last), [
        f"Recruitment since {since} is {np.exp(change):.2g} times that before, so only those "
        "years are used for B40% and the options, and no MSY is given."
    ]


def _msy(fit: Fit) -> tuple[dict[str, float], list[str]]:
    """MSY and its companions, unless the curve behind them must be rejected."""
    try:
        found = reference_points(fit)
    except DataError as error:
        return {}, [f"No MSY is given. {error}"]
    best, against = found.table.estimate, [n for n in found.notes if n not in fit.doubts]
    if not against and best.h > 0.95:
        against.append("the curve is level, as if recruits needed no spawners")
    if not against and best.b_msy > 2 * fit.ssb.max():
        against.append("B_MSY is over twice any spawning biomass that has been seen")
    if against:
        return {}, [f"No MSY is given: {sentence(against[-1])}"]
    return {"MSY (t)": best.msy, "B_MSY (t)": best.b_msy, "F_MSY": best.f_msy}, []


def _cautions(fit: Fit, weights: np.ndarray) -> Iterator[str]:
    stock = fit.stock
    C = stock.catch_numbers.iloc[-3:]
    ratio = (C * weights[: C.shape[1]]).sum().sum() / (C * stock.catch_weights).sum().sum()
    if abs(ratio - 1) > 0.15:
        yield (
            f"The projected catch has mean weights {ratio:.2f} times those of the last three "
            "years. If today's weights last, divide its tonnes by that."
        )


def advise(fit: Fit) -> Advice:
    """Targets that need no stock-recruit curve, and a year of fishing under each option."""
    now, (years, notes) = fit.snapshot(), recruit_years(fit)
    F_40, landed = f_percent(now.schedule, 40), tonnes_caught(fit.stock).iloc[-1]
    if np.isinf(F_40):
        raise ValueError("No rate of fishing brings spawners per recruit down to 40%.")
    B_40 = now.schedule.per_recruit(F_40)[1] * fit.recruitment.loc[years[0] : years[1]].mean()
    # One age's F in one year is noisy: scale the selectivity to match the main ages together.
    ages = main_ages(fit.stock)
    main = (now.schedule.ages >= ages[0]) & (now.schedule.ages <= ages[1])
    F_last = fit.mean_f(*ages).iloc[-1] / now.schedule.selectivity[main].mean()
    future = project(fit, 2, f=F_40, recruitment="resample", recruit_years=years, seed=1)
    plans = {
        "No fishing": (0, None),
        "Three quarters of F40%": (0.75 * F_40, None),
        "F40%": (F_40, None),
        "F30%": (f_percent(now.schedule, 30), None),
        f"F as in {now.year}": (F_last, None),
        f"Catch as in {now.year}": (None, landed),
    }
    rows = {}
    for name, plan in plans.items():
        with suppress(ValueError):  # an option that this stock cannot supply is left blank
            run = future.under(*plan)
            rows[name] = [
                run.f.iloc[:, 0].median(),
                run.catch.iloc[:, 0].median(),
                run.ssb.iloc[:, 1].median() / now.ssb[-1],
            ]
    options = pd.DataFrame(rows, ["F", "catch", "ssb_ratio"]).T.reindex(plans)
    points = {"F40%": F_40, "F / F40%": F_last / F_40, "B40% (t)": float(B_40)}
    points["SSB / B40%"] = now.ssb[-1] / points["B40% (t)"]
    by_curve, against = ({}, []) if notes else _msy(fit)  # one curve cannot suit both periods
    notes += [*_cautions(fit, now.schedule.catch_weights), *against]
    code = CODE.format(*years, *ages) + "\nprint(yc.reference_points(fit))" * bool(by_curve)
    return Advice(points | by_curve, options, notes, code)
