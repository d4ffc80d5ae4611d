"""The answers: do the exercises first. Generated from solutions/19-your-own-stock.ipynb."""

import numpy as np

import yearclass as yc
from yearclass import DATA
from yearclass.display import Exercise, FunctionExercise

_fish, _grams = np.array([400e3, 8000e3, 300e3]), np.array([250, 600, 1400])
_tonnes = _fish @ _grams / 1e6
_needed = (1010 - _tonnes) * 1e6 / _grams[1] + _fish[1]


def _pooled(C, W, m, mean=lambda C, W: np.nansum(C * W) / C.sum()):
    return np.append(C[: m - 1], C[m - 1 :].sum()), np.append(
        W[: m - 1], mean(C[m - 1 :], W[m - 1 :])
    )


def _pooled_from_the_end(C, W, m):
    C, W = list(C), list(W)
    while len(C) > m:
        fish, weight = C.pop(), W.pop()
        if fish:
            W[-1] = (fish * weight + (C[-1] * W[-1] if C[-1] else 0)) / (fish + C[-1])
            C[-1] += fish
    return np.array(C), np.array(W)


_whiting = yc.read_stock(DATA / "examples" / "whiting.xlsx")


def _f(reported, since=2020):
    catch = _whiting.catch_numbers.copy()
    catch.loc[2016, 4] /= 10
    catch.loc[since:] *= reported
    fit = yc.adapt(_whiting.replace(catch_numbers=catch), yc.AdaptSettings(weights={"inshore": 0}))
    return fit.mean_f(4, 6)[2024]


_flounder = yc.adapt(yc.load("flounder2010"))
_peels = yc.retrospective(_flounder, peels=5)
_rho = yc.mohns_rho(_peels.ssb)
_rho_f = yc.mohns_rho(_peels.table(lambda peel: peel.mean_f(3, 5)))


def _advice(**adjustment):
    ahead = yc.forecast(_flounder, (3, 5), recruit_years=(1982, 2010), **adjustment)
    return ahead.options.catch["F40%"]


_catch = _advice()

exercise_1 = Exercise(
    "19.1",
    answer=[_tonnes, _needed / 1000],
    names=("sum of products (t)", "age 2 (thousands)"),
    slips={
        "The first is in kilograms. A tonne is a million grams.": [_tonnes * 1e3, _needed / 1000],
        "Give the second in thousands.": [_tonnes, _needed],
        "Only age 2 is wrong, so do not scale it by the ratio.": [_tonnes, 8000 * 1010 / _tonnes],
        "Ages 1 and 3 take their share of the tonnes first.": [_tonnes, 1010 / 0.6],
    },
    lesson="The sum of products names the year, and can test a guess about the cell.",
)
exercise_2 = FunctionExercise(
    "19.2",
    solution=_pooled,
    cases=[
        (np.array([30.0, 80, 50, 20, 4, 1]), np.array([0.2, 0.6, 1.1, 1.9, 2.8, 4.0]), 4),
        (np.array([5.0, 9, 12, 0, 3]), np.array([0.3, 0.5, 0.9, np.nan, 2.5]), 2),
        (np.array([7.0, 6, 2, 1]), np.array([0.1, 0.4, 0.8, 1.5]), 3),
    ],
    slips={
        "A plain mean gives the few oldest fish too much say. Weight by the catch.": (
            lambda C, W, m: _pooled(C, W, m, lambda C, W: np.nanmean(W))
        ),
        "That is a plain mean, and a missing weight spoils it. Weight by the catch.": (
            lambda C, W, m: _pooled(C, W, m, lambda C, W: W.mean())
        ),
        "An age with no catch has no weight, and 0 times NaN is NaN. Leave it out.": (
            lambda C, W, m: _pooled(C, W, m, lambda C, W: C @ W / C.sum())
        ),
        "The group weighs more than its youngest age.": (
            lambda C, W, m: _pooled(C, W, m, lambda C, W: W[0])
        ),
        "The group starts one age too late: age m is at position m - 1.": (
            lambda C, W, m: _pooled(C, W, m + 1)
        ),
    },
    other=_pooled_from_the_end,
    lesson="Numbers are summed and weights averaged by them, so that the tonnes stay the same.",
)
exercise_3 = Exercise(
    "19.3",
    answer=_f(0.7),
    slips={
        "That is the fit to the true catch: give the new stock to refit.": _f(1),
        "Keep 70% of the catch, not 30%.": _f(0.3),
    },
    lesson="Two sources can check each other only where their errors are their own.",
)
exercise_4 = Exercise(
    "19.4",
    answer=[_catch, _advice(rho=_rho, rho_f=_rho_f)],
    names=("as fitted (t)", "adjusted (t)"),
    slips={
        "Past estimates were 1 + rho times the later ones, so divide by that.": [
            _catch,
            _catch * (1 - _rho),
        ],
        "A positive rho means that the estimates were too high.": [_catch, _catch * (1 + _rho)],
        "The report's catch is adjusted already. The first number needs a forecast without rho.": [
            _advice(rho=_rho, rho_f=_rho_f),
            _advice(rho=_rho, rho_f=_rho_f) / (1 + _rho),
        ],
        "Nearly. Adjust the Fbar of 2010 as well, by its own rho.": [_catch, _advice(rho=_rho)],
    },
    tolerance=0.02,
    lesson="A fit that fails its diagnostics still gives a number. That does not make it advice.",
)
