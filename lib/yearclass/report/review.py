"""One model's fit, and the verdict on it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module

import numpy as np
import pandas as pd

from ..analysis.retrospective import Retrospective, retrospective
from ..models.aspm import aspm, francis
from ..models.doubts import Grave
from ..models.fit import Fit
from ..models.state_space import state_space
from ..models.vpa import adapt, alt_vpa
from ..models.xsa import xsa
from ..stock import DataError, Stock
from .data import plus_group_without_zeros
from .settings import ReportSettings, as_code

MODELS: dict[str, tuple[str, Callable[..., Fit]]] = {
    "adapt": ("ADAPT", adapt),
    "alt_vpa": ("Alt-VPA", alt_vpa),
    "xsa": ("XSA", xsa),
    "aspm": ("ASPM", aspm),
    "state_space": ("State-space", state_space),
}
NEED_JAX = "aspm", "state_space"
VARY_OLDEST_AGES = "adapt", "alt_vpa"  # whose doubts try another rule for F at the oldest ages
NEVER_TESTED = "natural mortality", "unreported catch"
SMALL_RHO = -0.15, 0.2  # Hurtado-Ferro and others (2015), for long-lived fish
LEAST_MAJOR = 0.1  # a smaller rho is never major, however narrow the interval
FAR = 2  # the factor at which two estimates of one biomass tell different stories


@dataclass
class Review:
    """What became of one model. Where there is no `fit`, the one doubt says why.

    `rho` and `rho_f` are Mohn's rho for spawning biomass and for Fbar, and `major` says that the
    pattern is too large to ignore. `untested` lists the tests that were not made on this fit,
    besides those that the report never makes.
    """

    code: str
    fit: Fit | None = None
    doubts: list[str] = field(default_factory=list)
    peels: Retrospective | None = None
    rho: float = np.nan
    rho_f: float = np.nan
    major: bool = False
    untested: list[str] = field(default_factory=list)

    @property
    def usable(self) -> bool:
        return self.fit is not None and not any(isinstance(d, Grave) for d in self.doubts)

    @property
    def verdict(self) -> str:
        if not self.usable:
            return "not fitted" if self.fit is None else "do not use"
        return "use with care" if self.doubts else "no doubt found"

    @property
    def adjusted(self) -> bool:
        """Whether the fit is used, but only after adjusting for a major retrospective pattern."""
        return self.usable and self.major

    @property
    def last_ssb(self) -> float:
        """The last year's spawning biomass as it enters the advice: adjusted, if need be."""
        assert self.fit is not None
        estimate = float(self.fit.ssb.iloc[-1])
        return estimate / (1 + self.rho) if self.adjusted else estimate

    @property
    def not_tested(self) -> list[str]:
        """Everything that the verdict says nothing about."""
        return [*self.untested, *NEVER_TESTED] if self.fit else []


def why(error: Exception) -> str:
    """An error as a sentence. The library's own need no label."""
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def jax_trouble() -> str:
    """Why JAX cannot be used here; empty if it can."""
    try:
        import_module("jax")
    except Exception as error:  # a broken installation raises more than ImportError
        return why(error)
    return ""


def _fit(model: str, stock: Stock, settings: ReportSettings) -> Fit:
    run = MODELS[model][1]
    fit = run(stock, settings.models[model]) if model in settings.models else run(stock)
    return francis(fit) if model == "aspm" and settings.francis else fit  # type: ignore[arg-type]


def _code(model: str, stock: str, settings: ReportSettings) -> str:
    """The line of Python that does what `_fit` does, for the expression `stock`."""
    arguments = [stock, as_code(settings.models[model])] if model in settings.models else [stock]
    call = f"yc.{model}({', '.join(arguments)})"
    return f"fit = yc.francis({call})" if model == "aspm" and settings.francis else f"fit = {call}"


def review(model: str, stock: Stock, settings: ReportSettings) -> Review:
    """Fit a model. Whatever goes wrong is recorded, and not raised."""
    found = Review(_code(model, "stock", settings))
    if model in NEED_JAX and jax_trouble():
        return Review(found.code, None, [f"Skipped: it needs JAX. {jax_trouble()}"])
    try:
        try:
            fit = _fit(model, stock, settings)
        except DataError as error:
            age = plus_group_without_zeros(stock)
            if "with_plus_group" not in str(error) or age is None:
                raise
            found.code = _code(model, f"stock.with_plus_group({age})", settings)
            fit = _fit(model, stock.with_plus_group(age), settings)
            found.doubts.append(f"Ages {age} and over were pooled, to be rid of catches of 0.")
        found.doubts[:0] = fit.doubts
        if not np.isfinite(fit.ssb).all():
            return Review(found.code, None, found.doubts or ["It gave no spawning biomass."])
    except Exception as error:
        return Review(found.code, None, [why(error)])
    found.fit = fit
    if not fit.converged:
        found.untested.append("anything but convergence")
    elif model not in VARY_OLDEST_AGES:
        found.untested.append("another selectivity at the oldest ages")
    if fit.converged and len(fit.indices_used) > 1:
        found.untested.append("leaving out each index")
    return found


def _first_errors(table: pd.DataFrame) -> np.ndarray:
    """By peel, its last estimate over the full fit's, less 1. NaN where the peel failed."""
    peels = range(1, table.shape[1])
    first = np.array([table.iat[-1 - i, i] for i in peels])
    later = np.array([table.iat[-1 - i, 0] for i in peels])
    return first / np.where(later > 0, later, np.nan) - 1


def look_back(found: Review, peels: int, fbar_ages: tuple[int, int]) -> None:
    """Add a retrospective analysis and any doubt that it raises, or note that there is none."""
    if found.fit is None or not found.fit.converged:
        return
    if peels:
        _add_rho(found, found.fit, peels, fbar_ages)
    if np.isnan(found.rho):
        found.untested.insert(0, "the retrospective pattern")


def _is_major(fit: Fit, rho: float) -> bool:
    """Whether rho is large in itself, or large enough to move the biomass out of its 90% interval.

    The second is the test of the Northeast Fisheries Science Center.
    """
    if not SMALL_RHO[0] <= rho <= SMALL_RHO[1]:
        return True
    estimate, low, high = fit.ssb_interval(0.9).iloc[-1]
    adjusted = estimate / (1 + rho)
    return bool(abs(rho) > LEAST_MAJOR and (adjusted < low or adjusted > high))


def _add_rho(found: Review, fit: Fit, peels: int, fbar_ages: tuple[int, int]) -> None:
    try:
        found.peels = retrospective(fit, peels)
        errors = _first_errors(found.peels.ssb)
        f_errors = _first_errors(found.peels.table(lambda peel: peel.mean_f(*fbar_ages)))
    except Exception as error:
        found.doubts.append(f"It has no retrospective analysis. {why(error)}")
        return
    lost = np.isnan(errors).sum()
    if lost:
        found.doubts.append(
            f"{lost} of {peels} fits to fewer years failed, and rho leaves them out."
        )
    if lost == peels:
        return
    found.rho = rho = float(np.nanmean(errors))
    found.rho_f = float(pd.Series(f_errors).mean())
    found.major = _is_major(fit, rho)
    if not found.major:
        return
    doubt = (
        f"Mohn's rho is {rho:.2f}: first estimates of spawning biomass have been {abs(rho):.0%} "
        f"{'above' if rho > 0 else 'below'} later ones. Look for a change in the catch's "
        "reporting, in natural mortality or in a survey."
    )
    can_be_adjusted = 1 / FAR < 1 + rho < FAR
    found.doubts.append(doubt if can_be_adjusted else Grave(doubt))
