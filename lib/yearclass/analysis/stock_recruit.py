"""A stock-recruit curve, fitted to pairs of spawners and recruits or to a model's estimates."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from ..models.fit import Fit
from ..models.snapshot import Snapshot
from ..stock import DataError
from ..stock.checks import check_choice, check_number
from ..stock.printing import as_html, span
from ..theory.recruitment import ALL_FORMS, CURVE_NAMES, AnyForm, Curve

Gamma = float | Literal["estimate"]
Pairs: TypeAlias = pd.DataFrame | tuple[ArrayLike, ArrayLike]

FEWEST_PAIRS = 4
SPAWNER_COLUMNS = ("ssb", "spawners")
RECRUIT_COLUMNS = ("recruitment", "recruits")


class CurveFit(NamedTuple):
    """A curve, and the pairs that it was fitted to. `note` holds any doubts about either."""

    curve: Curve
    spawners: np.ndarray
    recruits: np.ndarray
    note: str = ""

    @property
    def residuals(self) -> np.ndarray:
        """ln(recruits / curve), in order of year."""
        return np.log(self.recruits / self.curve(self.spawners))

    @property
    def ss(self) -> float:
        """The sum of squared residuals."""
        return float((self.residuals**2).sum())

    def _repr_html_(self) -> str:
        values = {name: f"{getattr(self.curve, name):,.5g}" for name in ("alpha", "beta", "gamma")}
        table = pd.DataFrame(values | {"ss": self.ss}, [self.curve.form])
        return as_html("", table, filter(None, [self.note]))


class _FittedCurve(CurveFit):
    """Its note begins with the doubts of `source`, which are not worked out until it is read."""

    source: Fit | None = None

    @property
    def note(self) -> str:
        return " ".join(filter(None, [*(self.source.doubts if self.source else ()), self[-1]]))

    def __repr__(self) -> str:
        return repr(CurveFit(*self[:-1], self.note))


def _beverton_holt(B: np.ndarray, R: np.ndarray, beta: float) -> CurveFit:
    alpha = np.exp(np.log(R * (beta + B) / B).mean())
    return CurveFit(Curve("beverton_holt", alpha, beta), B, R)


def _ricker(B: np.ndarray, R: np.ndarray, gamma: float) -> CurveFit:
    # ln(R / B) = ln(alpha) - beta B^gamma is a straight line, which must slope down.
    x, y = (B / B.max()) ** gamma, np.log(R / B)
    crowding = max(-np.mean((x - x.mean()) * y) / x.var(), 1e-4)
    curve = Curve("ricker", np.exp(np.mean(y + crowding * x)), crowding / B.max() ** gamma, gamma)
    note = "recruits per spawner do not fall as spawners rise, so K is not determined"
    return CurveFit(curve, B, R, note if crowding == 1e-4 else "")


def segmented_at(B: np.ndarray, R: np.ndarray, breakpoint: float) -> CurveFit:
    """The best segmented curve that turns level at `breakpoint` tonnes of spawners."""
    alpha = np.exp(np.log(R / np.minimum(B, breakpoint)).mean())
    return CurveFit(Curve("segmented", alpha, breakpoint), B, R)


def _segmented(B: np.ndarray, R: np.ndarray) -> CurveFit:
    """The best of all segmented curves. A search could stop at any of several local minima."""
    order = np.argsort(B)
    spawners = B[order]
    log_recruits = np.log(R[order])
    log_ratio = log_recruits - np.log(spawners)

    # With the breakpoint between two given neighbours, the slope is the mean of the pairs on the
    # left, and the level is the mean of those on the right. The two lines meet at level / slope.
    on_left = np.arange(1, len(B))
    log_slope = np.cumsum(log_ratio)[:-1] / on_left
    log_level = (log_recruits.sum() - np.cumsum(log_recruits)[:-1]) / (len(B) - on_left)
    breakpoints = np.clip(np.exp(log_level - log_slope), spawners[:-1], spawners[1:])

    residuals = np.log(R / np.minimum(B, breakpoints[:, None]))
    best = segmented_at(B, R, breakpoints[residuals.var(axis=1).argmin()])
    for end, value in {"lowest": B.min(), "highest": B.max()}.items():
        if np.isclose(best.curve.beta, value):
            note = f"the breakpoint is at the {end} spawning biomass: the data do not determine it"
            return best._replace(note=note)
    return best


def _search(trial: Callable[[float], CurveFit], name: str, low: float, high: float) -> CurveFit:
    bounds = np.log([low, high])
    x = minimize_scalar(lambda x: trial(np.exp(x)).ss, bounds=bounds, options={"xatol": 1e-6}).x
    best = trial(np.exp(x))
    if np.abs(x - bounds).min() < 0.01:
        return best._replace(note=f"the curve's {name} is on a bound: the data do not determine it")
    return best


def fit_pairs(B: np.ndarray, R: np.ndarray, form: AnyForm, gamma: Gamma = 1.0) -> CurveFit:
    """The curve with the least squared log residuals, for spawners B and recruits R above 0."""
    check_choice("curve", form, ALL_FORMS)
    if gamma != "estimate":
        check_number("gamma", gamma, above=True)
    if form != "ricker" and gamma != 1:
        raise ValueError("gamma: only the Ricker curve has a gamma.")
    if form == "segmented":
        return _segmented(B, R)
    if form == "beverton_holt":
        return _search(
            lambda beta: _beverton_holt(B, R, beta), "beta", B.min() / 1e3, B.max() * 1e3
        )
    if isinstance(gamma, str):
        return _search(lambda gamma: _ricker(B, R, gamma), "gamma", 0.1, 10)
    return _ricker(B, R, gamma)


def _above_zero(B: np.ndarray, R: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs that have a logarithm. A VPA shows 0 for a cohort that it has not met."""
    usable = (R > 0) & (B > 0)
    if usable.sum() < FEWEST_PAIRS:
        raise DataError(
            f"A stock-recruit curve needs at least {FEWEST_PAIRS} year classes, not {usable.sum()}."
        )
    return B[usable], R[usable]


def pairs_of(now: Snapshot, years: tuple[int, int] | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Spawners, and the recruits that they produced in `years` (first, last) or in all years."""
    B = now.ssb[: len(now.ssb) - now.lag]
    R = now.recruitment[now.lag :]
    if years is not None:
        recruited_in = np.arange(now.year + 1 - len(R), now.year + 1)
        chosen = (recruited_in >= years[0]) & (recruited_in <= years[1])
        B, R = B[chosen], R[chosen]
    return _above_zero(B, R)


def _columns_of(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The spawners and the recruits, known by their headings."""
    headings = {str(column).strip().lower(): column for column in table.columns}
    spawners = [headings[name] for name in SPAWNER_COLUMNS if name in headings]
    recruits = [headings[name] for name in RECRUIT_COLUMNS if name in headings]
    if len(spawners) != 1 or len(recruits) != 1:
        raise DataError(
            "fit_curve: the table needs a column 'ssb' or 'spawners', and a column 'recruitment' "
            f"or 'recruits'. It has {list(table.columns)}. Or pass (spawners, recruits)."
        )
    return table[spawners[0]], table[recruits[0]]


def _as_amounts(name: str, given: object) -> np.ndarray:
    """One column of the pairs as numbers. NaN is allowed, and stands for a gap."""
    column = pd.Series(given)
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    bad = column.notna() & ~(np.isfinite(numbers) & (numbers >= 0))
    if bad.any():
        row = int(bad.to_numpy().argmax())
        raise DataError(
            f"fit_curve: {name}, row {column.index[row]}: expected a number of at least 0, "
            f"not {column.tolist()[row]!r}."
        )
    return numbers.to_numpy()


def _fit_given_pairs(pairs: Pairs, form: AnyForm, gamma: Gamma) -> CurveFit:
    if isinstance(pairs, pd.DataFrame):
        pairs = _columns_of(pairs)
    if not isinstance(pairs, tuple | list) or len(pairs) != 2:
        raise TypeError(
            "fit_curve takes a fit, a table with the columns ssb and recruitment, or "
            f"(spawners, recruits), not this {type(pairs).__name__}."
        )
    B = _as_amounts("spawners", pairs[0])
    R = _as_amounts("recruits", pairs[1])
    if len(B) != len(R):
        raise DataError(f"fit_curve: there are {len(B)} values of spawners, {len(R)} of recruits.")
    found = fit_pairs(*_above_zero(B, R), form, gamma)
    left_out = len(B) - len(found.spawners)
    if left_out == 0:
        return found
    note = f"{left_out} of {len(B)} pairs have a zero or a gap, and are left out."
    return found._replace(note=f"{note} {found.note}".strip())


def fit_curve(fit: Fit | Pairs, curve: AnyForm, gamma: Gamma = 1.0) -> CurveFit:
    """Fit a ``"beverton_holt"``, ``"ricker"`` or ``"segmented"`` curve to spawners and recruits.

    It minimises the squared log residuals (Butterworth and Rademeyer 2008, equation A1.18), so
    the curve gives the median recruitment, which is below the mean.

    Parameters
    ----------
    fit
        A model's fit; or a table with the columns ``ssb`` and ``recruitment``; or two sequences,
        (spawners, recruits). In the last two, each row must pair spawners with their own offspring.
    gamma
        The modified Ricker's shape, a number or ``"estimate"``.

    Examples
    --------
    >>> round(yc.fit_curve(yc.published.fit("cod2005/vpa/reference"), "ricker").ss, 1)
    9.7
    >>> found = yc.fit_curve(([10, 20, 40, 60, 80], [50, 100, 150, 150, 150]), "segmented")
    >>> round(found.curve.alpha), round(found.curve.beta)
    (5, 30)
    """
    if not isinstance(fit, Fit):
        return _fit_given_pairs(fit, curve, gamma)
    found = _FittedCurve(*fit_pairs(*pairs_of(fit.snapshot()), curve, gamma))
    found.source = fit
    return found


def with_curve(now: Snapshot, form: AnyForm | None, gamma: Gamma = 1.0) -> tuple[Snapshot, str]:
    """The snapshot with a curve, fitted if the model has none of its own, and any warning."""
    if now.curve is None:
        found = fit_pairs(*pairs_of(now), form or "beverton_holt", gamma)
        sigma_r = np.sqrt(found.ss / (len(found.recruits) - 2))
        return replace(now, curve=found.curve, sigma_r=sigma_r), found.note
    if form not in (None, now.curve.form) or gamma != 1:
        raise ValueError(
            f"curve, gamma: this model has its own {now.curve.form} curve. Refit it to change that."
        )
    return now, now.curve_note


def describe_curve(now: Snapshot, is_own: bool) -> str:
    """The snapshot's curve in words. `is_own` says that the model estimated it."""
    assert now.curve is not None
    name = CURVE_NAMES[now.curve.form]
    if is_own:
        return f"the model's own {name} curve"
    first_year = now.year + 1 - len(now.recruitment) + now.lag
    return f"a {name} curve fitted to the recruits of {span((first_year, now.year))}"
