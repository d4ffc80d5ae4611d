"""Stocks whose truth is known, simulated without the library's equations."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import yearclass as yc

MODELS = ["adapt", "alt_vpa", "xsa", "aspm", "state_space"]  # each faces every shared test
SELECTIVITY = np.array([0.1, 0.4, 0.8, 1, 1, 1, 1])
WEIGHTS = 0.3 * np.arange(1, 8) ** 1.4
WAVE = 0.35 + 0.25 * np.sin(np.arange(24) / 3.5)


class World(NamedTuple):
    stock: yc.Stock
    numbers: pd.DataFrame
    ssb: pd.Series
    catch: pd.Series


def beverton_holt(B):
    return 12_000 * B / (4_000 + B)


def world(
    F=WAVE,
    *,
    first_age=1,
    M=0.2,
    spawning=0.0,
    fishing="pope",
    plus_group=True,
    maturity=(0, 0.3, 0.8, 1, 1, 1, 1),
    recruits=beverton_holt,
    recruit_sd=0.0,
    survey_sd=0.0,
    catch_sd=0.0,
    seed=1,
):
    """Seven ages from 1995 on, after 300 years at the first F. The survey runs a year longer."""
    rng, F = np.random.default_rng(seed), np.r_[[F[0]] * 300, F, F[-1]][:, None]
    if fishing == "proportion":
        u = SELECTIVITY * (1 - np.exp(-F))
        spared, before_spawning, share = 1 - u, 1 - spawning * u, np.exp(-M / 2) * u
    else:
        rate = SELECTIVITY * F
        spared, before_spawning = np.exp(-rate), np.exp(-spawning * rate)
        baranov = rate / (rate + M) * (1 - np.exp(-rate - M))
        share = baranov if fishing == "baranov" else np.exp(-M / 2) * (1 - spared)
    per_fish = WEIGHTS * maturity * before_spawning * np.exp(-spawning * M)
    N, B = np.full(spared.shape, 3000.0), np.full(len(F), 10_000.0)
    for t in range(1, len(F)):
        left = N[t - 1] * spared[t - 1] * np.exp(-M)
        N[t, 1:] = left[:-1]
        N[t, -1] += left[-1] * plus_group
        luck = rng.lognormal(0, recruit_sd) if t > 292 else 1
        for _ in range(1 if first_age else 40):  # at age 0, recruits can be their own parents
            N[t, 0] = luck * recruits(B[t - first_age] if first_age else N[t] @ per_fish[t])
        B[t] = N[t] @ per_fish[t]
    numbers = pd.DataFrame(N[300:], 1995 + np.arange(len(N) - 300), first_age + np.arange(7))
    catch = (numbers * share[300:]).iloc[:-1]
    survey = numbers * 1e-3 * rng.lognormal(0, survey_sd, numbers.shape)
    stock = yc.Stock(
        catch * rng.lognormal(0, catch_sd, catch.shape),
        natural_mortality=M,
        catch_weights=WEIGHTS,
        stock_weights=WEIGHTS,
        maturity=maturity,
        f_before_spawning=spawning,
        m_before_spawning=spawning,
        plus_group=plus_group,
        indices={"survey": yc.Index(survey, plus_group=plus_group)},
    )
    return World(stock, numbers, pd.Series(B[300:-1], catch.index), catch @ WEIGHTS)
