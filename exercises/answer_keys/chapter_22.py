"""The answers: do the exercises first. Generated from solutions/22-harvest-rule.ipynb."""

import numpy as np
import pandas as pd

import yearclass as yc
from yearclass.display import Exercise, FunctionExercise


def _met(F, ratio):
    return -np.log(1 - (1 - np.exp(-F)) * ratio)


_intended = 0.7 * 42 / 50
exercise_1 = Exercise(
    "22.1",
    answer=[_intended, _met(_intended, 42 / 30)],
    names=("intended F", "true F"),
    slips={
        "The share caught is in proportion to the error, but F is not.": [
            _intended,
            _intended * 42 / 30,
        ],
        "The rule sees the estimate, and not the truth.": [0.42, _met(0.42, 42 / 30)],
        "The same quota is a larger share of a smaller stock.": [
            _intended,
            _met(_intended, 30 / 42),
        ],
        "The estimate is below the trigger, so the rule eases off.": [0.7, _met(0.7, 42 / 30)],
    },
    tolerance=0.01,
    lesson="An overestimate counts twice: it raises the F, and the fish that F is applied to.",
)


def _risks(ssb, limit):
    below = ssb < limit
    return below.mean(), below.mean(axis=0).max(), below.any(axis=1).mean()


def _risks_by_counting(ssb, limit):
    by_year = [sum(B < limit for B in year) / len(ssb) for year in ssb.T]
    return np.mean(by_year), max(by_year), sum(min(run) < limit for run in ssb) / len(ssb)


_rng = np.random.default_rng(22)
exercise_2 = FunctionExercise(
    "22.2",
    solution=_risks,
    cases=[(_rng.lognormal(10, 0.4, (40, 7)), 13_000), (_rng.lognormal(8, 0.6, (25, 12)), 1200)],
    slips={
        "Runs are the rows, and years the columns.": lambda ssb, limit: _risks(ssb.T, limit),
        "The years of a run are not independent: count the runs.": lambda ssb, limit: (
            *_risks(ssb, limit)[:2],
            1 - np.prod(1 - (ssb < limit).mean(axis=0)),
        ),
        "Risk is being below the limit.": lambda ssb, limit: _risks(-ssb, -limit),
    },
    other=_risks_by_counting,
    lesson="One set of runs has several risks. Agree on which is meant before seeing the results.",
)


def _closing(ssb, target, limit, trigger):
    return target * np.clip((ssb - limit) / (trigger - limit), 0, 1)


_ssb = np.array([2.0, 9, 14, 22, 37, 80]) * 1000
exercise_3 = FunctionExercise(
    "22.3",
    solution=_closing,
    cases=[(_ssb, 0.5, 10_000, 40_000), (_ssb / 4, 0.3, 3000, 6000)],
    slips={
        "F cannot be negative below the limit.": lambda B, F, low, high: (
            F * np.minimum((B - low) / (high - low), 1)
        ),
        "F stays at the target above the trigger.": lambda B, F, low, high: (
            F * np.maximum((B - low) / (high - low), 0)
        ),
        "The line starts from 0 at the limit, with no jump.": lambda B, F, low, high: (
            F * np.minimum(B / high, 1) * (B > low)
        ),
    },
    other=lambda B, F, low, high: np.interp(B, [low, high], [0, F]),
    lesson="A steeper rule reacts more to the stock, and more to the assessment's errors too.",
)

_trials = pd.read_csv(yc.DATA / "stored" / "harvest_rules.csv")
_trials["share"] = _trials.catch / _trials.msy


def _chosen(believed, judged):
    rules = believed.groupby(["target", "trigger"])
    best = rules.share.min()[rules.risk.max() <= 0.05].idxmax()
    return judged.groupby(["target", "trigger"]).risk.max()[best]


_domed = _trials[_trials.selectivity == "domed"]
exercise_4 = Exercise(
    "22.4",
    answer=_chosen(_domed, _trials),
    slips={
        "That is its risk if the cod are domed. Judge it in the flat worlds.": _chosen(
            _domed, _domed
        ),
        "Choose the rule from the two domed worlds alone.": _chosen(_trials, _trials),
    },
    tolerance=0.005,
    lesson="The choice of worlds decides which rule wins, so agree on them before the trials.",
)
