"""Try the harvest rules of chapter 22 and store the results: ``python tools/store_rules.py``."""

from itertools import product

import numpy as np
import pandas as pd
from tqdm import tqdm

import yearclass as yc
from yearclass.theory.recruitment import AnyForm

STORED = yc.DATA / "stored" / "harvest_rules.csv"
FITS = {"flat": "reference", "domed": "alt_alpha_estimated"}
CURVES: tuple[AnyForm, ...] = ("beverton_holt", "ricker")
TARGETS = (0.27, 0.3, 0.35, 0.45, 0.73)  # from F_MSY of one flat cod to that of the other
TRIGGERS = (0, 30_000, 60_000, 90_000)
SELECTIVITY_YEARS = (1992, 2004)


def trial(selectivity: str, curve: AnyForm, target: float, trigger: int) -> dict[str, object]:
    """One rule in one world, with quotas set a year ahead, scored over 2015 to 2024."""
    truth = yc.published.fit(f"cod2005/vpa/{FITS[selectivity]}")
    # The runs scatter their recruits about the curve, so they live on the mean and not the median.
    points = yc.reference_points(truth, curve, recruits="mean", selectivity_years=SELECTIVITY_YEARS)
    msy = points.table.estimate.msy
    limit = points.table.estimate.b_msy / 2
    loop = yc.closed_loop(
        truth,
        f=lambda ssb: target * np.minimum(ssb / max(trigger, 1), 1),
        assessment=yc.published.fit("cod2005/vpa/reference"),
        recruitment=curve,
        selectivity_years=SELECTIVITY_YEARS,
        intermediate_year=True,
        seed=1,
    )
    row = {"selectivity": selectivity, "curve": curve, "target": target, "trigger": trigger}
    row |= {"msy": msy, "limit": limit}
    for prefix, runs in ("", loop), ("perfect_", loop.perfect):
        catch = runs.catch.loc[:, 2015:].mean(axis=None)
        steps = runs.catch.diff(axis=1).loc[:, 2015:].abs()
        row[f"{prefix}catch"] = catch
        row[f"{prefix}risk"] = (runs.ssb.loc[:, 2015:] < limit).mean(axis=None)
        row[f"{prefix}change"] = steps.mean(axis=None) / catch
    estimate_over_truth = loop.estimate.shift(-1, axis=1) / loop.ssb
    return row | {
        "f": loop.f.loc[:, 2015:].median(axis=None),
        "estimate_over_truth": estimate_over_truth.loc[:, 2015:2023].median(axis=None),
        "first_quota": loop.quota.loc[0, 2006],
        "failed": loop.failed,
        "short": loop.short,
    }


if __name__ == "__main__":
    cells = list(product(FITS, CURVES, TARGETS, TRIGGERS))
    table = pd.DataFrame(trial(*cell) for cell in tqdm(cells))
    table.to_csv(STORED, index=False, float_format="%.5g", lineterminator="\n")
