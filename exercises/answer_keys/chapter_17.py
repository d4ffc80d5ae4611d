"""The answers: do the exercises first. Generated from solutions/17-projections.ipynb."""

import numpy as np
from scipy.optimize import brentq

import yearclass as yc
from yearclass import cohort
from yearclass.display import Exercise, FunctionExercise

_catches = np.array([[15, 6], [13, 9], [8, 10]])
_regrets = 100 * (1 - _catches / _catches.max(axis=0))
exercise_1 = Exercise(
    "17.1",
    answer=_regrets.max(axis=1),
    names=("light", "medium", "heavy"),
    slips={
        "Compare policies within one world, and not worlds under one policy.": 100
        * (1 - _catches.min(axis=1) / _catches.max(axis=1)),
        "Those are thousands of tonnes. Divide by that world's best catch.": [4, 2, 7],
        "Take the worse of the two regrets, and not their mean.": _regrets.mean(axis=1),
    },
    tolerance=0.01,
    lesson="The policy with the smallest worst regret is often the best in no world.",
)


def _f_for(quota, N, selectivity, weights, M, catch=cohort.baranov_catch):
    return brentq(lambda F: catch(N, selectivity * F, M) @ weights - quota, 1e-9, 10)


def _by_scaling(quota, N, selectivity, weights, M):
    F = 0.1
    for _ in range(200):
        Z = M + selectivity * F
        F *= quota / np.sum(weights * N * selectivity * F / Z * (1 - np.exp(-Z)))
    return F


_young = [np.array(x) for x in ([900.0, 500, 200, 120], [0.1, 0.6, 1, 1], [0.3, 0.7, 1.2, 2])]
_old = [np.array(x) for x in ([4000.0, 800, 2500], [0.4, 1, 0.7], [1.0, 2.5, 4])]
exercise_2 = FunctionExercise(
    "17.2",
    solution=_f_for,
    cases=[(300, *_young, 0.4), (5200, *_old, 0.25), (900, *_old, 0.2)],
    slips={
        "That is the quota as a share of the fishable biomass, and not a rate.": (
            lambda quota, N, s, W, M: quota / np.sum(N * s * W)
        ),
        "That is Pope's equation. Use Baranov's.": lambda *x: _f_for(*x, cohort.pope_catch),
        "Natural mortality takes some fish before the fleet can.": lambda *x: _f_for(*x[:4], 0),
        "Each age meets its selectivity times F.": lambda quota, N, s, W, M: _f_for(
            quota, N, np.ones(len(s)), W, M
        ),
    },
    other=_by_scaling,
    tolerance=1e-3,
    lesson="The same quota is a higher F from a smaller stock: the risk of a fixed catch.",
)

_fit = yc.published.fit("cod2005/vpa/reference")
_plan = {"f": 0.2, "catch": {2005: 5400}, "selectivity_years": (1992, 2004), "seed": 1}
_base, _other = (
    yc.project(yc.bootstrap(fit, 300, seed=1), 4, **_plan)
    for fit in (_fit, _fit.refit(reweight="variance"))
)
_quotas = _base.catch.median().to_dict()
_risks = [(world.under(catch=_quotas).f[2008] > 0.26).mean() for world in (_base, _other)]
exercise_3 = Exercise(
    "17.3",
    answer=_risks,
    names=("as assessed", "re-weighted"),
    slips={
        "Those are the chances of staying below the limit.": 1 - np.array(_risks),
        "Give the risk under `base` first.": _risks[::-1],
        "The quotas come from `base` in both worlds.": [
            _risks[0],
            (_other.under(catch=_other.catch.median().to_dict()).f[2008] > 0.26).mean(),
        ],
    },
    tolerance=0.03,
    lesson="A buffer that is sized by one model does not cover the choice of model.",
)
