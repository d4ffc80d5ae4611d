"""The fit to each source of data, as labelled tables and as words."""

import numpy as np
import pandas as pd

from ..fit import RESIDUAL_COLUMNS
from .arrays import Score
from .inputs import Problem
from .settings import AspmSettings
from .sources import Source


def _years(problem: Problem) -> pd.Index:
    return problem.years[-problem.inputs.observed.I.shape[1] :]


def _sample_sizes(problem: Problem, score: Score) -> np.ndarray:
    """Sources by years. Lognormal ages vary as those of 1 / sigma^2 fish drawn at random would."""
    seen = problem.inputs.observed
    multinomial, lognormal = np.c_[seen.sample_size.any(axis=1)], score.ages.sigma[:, None] ** -2
    sizes = np.where(multinomial, seen.sample_size, lognormal) * np.c_[seen.age_weight]
    return np.where(seen.p.any(axis=2), sizes, np.nan)


def _francis_factors(problem: Problem, score: Score, sizes: np.ndarray) -> pd.Series:
    """By source, 1 over the variance of the standardised errors in mean age: Francis's TA1.8."""
    p, p_hat, a = problem.inputs.observed.p, score.ages.predicted, problem.ages.to_numpy()
    with np.errstate(all="ignore"):  # in years with no ages
        errors = (p @ a - p_hat @ a) / np.sqrt((p_hat @ a**2 - (p_hat @ a) ** 2) / sizes)
    return 1 / pd.DataFrame(errors).replace([-np.inf, np.inf], np.nan).var(axis=1)


def sources(problem: Problem, score: Score, names: list[str]) -> pd.DataFrame:
    """The table of `AspmFit.sources`."""
    seen, sizes = problem.inputs.observed, _sample_sizes(problem, score)
    table = pd.DataFrame({"q": score.q, "sigma_index": score.indices.sigma})
    table["sigma_added"] = np.sqrt((table["sigma_index"] ** 2 - seen.sampling_sd**2).clip(0))
    table.loc[~seen.I.any(axis=1)] = np.nan
    table["sigma_ages"] = np.where(seen.p.any(axis=(1, 2)), score.ages.sigma, np.nan)
    table["sample_size"] = pd.DataFrame(sizes).mean(axis=1)
    table["francis_size"] = table["sample_size"] * _francis_factors(problem, score, sizes)
    return table.iloc[: len(names)].set_axis(pd.Index(names, name="source"))


def index_fit(problem: Problem, score: Score, i: int) -> pd.DataFrame:
    """The table of `AspmFit.index_fit`, for source `i`."""
    columns = {"observed": problem.inputs.observed.I[i], "predicted": score.indices.predicted[i]}
    table = pd.DataFrame(columns, _years(problem))[columns["observed"] > 0]
    residual = np.log(table["observed"] / table["predicted"]) / score.indices.sigma[i]
    return table.assign(residual=residual)


def age_fit(problem: Problem, score: Score, i: int, source: Source) -> pd.DataFrame:
    """The table of `AspmFit.age_fit`, for source `i`."""
    seen, (minus, plus) = problem.inputs.observed, source.ages or (None, None)
    p, p_hat = (
        pd.DataFrame(x[i], _years(problem), problem.ages).loc[seen.p[i].any(axis=1), minus:plus]
        for x in (seen.p, score.ages.predicted)
    )
    if source.sample_size is None:
        residual = np.sqrt(p) * np.log(p.where(p > 0) / p_hat) / score.ages.sigma[i]
    else:
        n = _sample_sizes(problem, score)[i, seen.p[i].any(axis=1), None]
        residual = (p - p_hat) / np.sqrt(p_hat * (1 - p_hat) / n)
    return pd.concat({"observed": p, "predicted": p_hat, "residual": residual}, axis=1)


def residuals(problem: Problem, score: Score, names: list[str]) -> pd.DataFrame:
    """The table of `AspmFit.residuals`. A total is treated as one more age."""
    seen = problem.inputs.observed
    index_weights = np.c_[seen.index_weight / score.indices.sigma**2] * (seen.I > 0)
    observed, predicted, weight = (
        np.dstack(pair)
        for pair in (
            (seen.I, seen.p),
            (score.indices.predicted, score.ages.predicted),
            (index_weights, _sample_sizes(problem, score)[..., None] * seen.p),
        )
    )
    i, a, y = np.nonzero(observed.transpose(0, 2, 1))
    ages = np.array(["total", *problem.ages], dtype=object)
    values = [table[i, y, a] for table in (observed, predicted, weight)]
    with np.errstate(all="ignore"):  # a stock that died out predicts nothing
        residual = np.log(values[0] / values[1])
    columns = [np.array(names)[i], ages[a], _years(problem)[y], *values, residual]
    return pd.DataFrame(dict(zip(RESIDUAL_COLUMNS, columns, strict=True)))


def describe(settings: AspmSettings) -> list[str]:
    """A line on the recruits, and one on each source."""
    later = "".join(f", {x:g} from {year}" for year, x in sorted(settings.sigma_r_from.items()))
    lines = [
        f"Recruits: {settings.curve}, lag {settings.lag}, sigma_r {settings.sigma_r:g}{later}, "
        + f"rho {settings.rho:g}, " * (settings.rho != 0)
        + f"residuals from {settings.first_residual}"
    ]
    for name, source in settings.sources.items():
        form = source.selectivity
        assert form is not None
        word = "from" if form.shape == "flat" else "to"
        said = [f"selectivity {form.shape}" + (f" {word} age {form.age}" * (form.age is not None))]
        said += [f"changes in {year}" for year in form.changes]
        if source.ages and source.age_weight:
            said += ["ages {}-{} with weight {:g}".format(*source.ages, source.age_weight)]
            said += ["multinomial"] * (source.sample_size is not None)
        said += [f"index weight {source.index_weight:g}"] * (source.index_weight != 1)
        said += [f"sampling sd {source.sampling_sd:g}"] * (source.sampling_sd > 0)
        said += [f"rho {source.rho:g}"] * (source.rho != 0)
        lines.append(f"{name}: {', '.join(said)}")
    return lines
