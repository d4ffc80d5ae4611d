"""The catches of several fleets as one catch."""

import numpy as np
import pandas as pd


def summed(
    numbers: list[pd.DataFrame], weights: list[pd.DataFrame]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The numbers that all the fleets catch, and the mean weight of those fish.

    The tables have the same years and ages. A sum with a missing part is missing. Where the
    catch is 0 or missing the fleets count alike.
    """
    C, W = np.array(numbers), np.array(weights)
    total = C.sum(axis=0)
    counts = np.where(total > 0, C, W > 0)
    with np.errstate(invalid="ignore"):
        mean = np.where(counts == 0, 0, counts / counts.sum(axis=0) * W).sum(axis=0)
    mean = np.where(counts.any(axis=0), mean, W[0])
    labels = numbers[0].index, numbers[0].columns
    return pd.DataFrame(total, *labels), pd.DataFrame(mean, *labels)


def mean_weight(numbers: list[pd.DataFrame], weights: list[pd.DataFrame]) -> pd.DataFrame:
    """The mean weight of the fish that several fleets land, or discard. NaN if none was weighed.

    Fish whose weight is 0 or missing were not weighed, and do not count.
    """
    weighed = [fish.where(W > 0, 0) for fish, W in zip(numbers, weights, strict=True)]
    tonnes = sum(fish * W.fillna(0) for fish, W in zip(weighed, weights, strict=True))
    return tonnes / sum(weighed)
