"""Which ASPM to fit. Whatever is left as None is chosen from the stock."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...stock.checks import check_choice, check_number
from ...theory.recruitment import FORMS, Form
from .sources import Selectivity as Selectivity
from .sources import Source, check_kind, check_whole

Estimable = float | Literal["estimate"]
SCALARS = ("K", "h", "gamma", "M", "theta", "phi")


@dataclass(frozen=True, kw_only=True)
class AspmSettings:
    """The choices that make one ASPM. From `K` to `phi`, each is a number or ``"estimate"``.

    Parameters
    ----------
    curve
        ``"beverton_holt"`` or ``"ricker"``.
    K, h, gamma
        Unfished spawning biomass in tonnes, steepness, and the shape of the Ricker curve.
    M
        One natural mortality rate for all years and ages, or ``"stock"`` for the stock's table.
    theta, phi
        Spawning biomass in the first year as a fraction of K, and the fishing proportion that
        shaped its ages. An unfished start is 1 and 0.
    sigma_r, rho
        The standard deviation and serial correlation of the recruitment residuals.
    sigma_r_from
        Other values of `sigma_r`, each by the year in which it takes over: ``{1989: 0.3}``.
    first_year, oldest_age
        Where the model starts, and the age of its plus group.
    first_residual
        Recruits of this year up to the last year of catch have a residual. Years before
        `first_year` reach the older fish of the starting stock.
    lag
        Years from spawning to recruitment.
    fishery, indices
        A `Source` for the catch, and one for each index that is to be used, by name.
    fixed, bounds
        Values at which to hold, or (low, high) within which to keep, any of `fit.parameters`.
    recent_years, catch_weight_years
        How many final years are averaged for MSY: of the biology, and of the catch weights.
    count_sigma_r
        Add the constant ln(sigma_r) for each residual, as the flounder paper's totals do.

    Examples
    --------
    >>> AspmSettings(curve="ricker", M="estimate", sigma_r=0.4).h
    'estimate'
    """

    curve: Form = "beverton_holt"
    K: Estimable = "estimate"
    h: Estimable = "estimate"
    gamma: Estimable = 1.0
    M: Estimable | Literal["stock"] = "stock"
    theta: Estimable | None = None
    phi: Estimable | None = None
    sigma_r: float = 0.6
    sigma_r_from: Mapping[int, float] = field(default_factory=dict)
    rho: float = 0.0
    first_year: int | None = None
    oldest_age: int | None = None
    first_residual: int | None = None
    lag: int | None = None
    fishery: Source = Source()
    indices: Mapping[str, Source] | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    recent_years: int = 5
    catch_weight_years: int = 5
    count_sigma_r: bool = False

    def __post_init__(self) -> None:
        check_choice("curve", self.curve, FORMS)
        for name in SCALARS:
            value = getattr(self, name)
            if isinstance(value, str):
                check_choice(name, value, ("estimate", "stock") if name == "M" else ("estimate",))
            elif value is not None or name not in ("theta", "phi"):
                check_number(name, value, *self._possible(name), above=name != "phi")
        if self.curve != "ricker" and self.gamma != 1:
            raise ValueError("gamma: only the Ricker curve has a gamma; set curve='ricker'.")
        check_number("sigma_r", self.sigma_r, above=True)
        check_number("rho", self.rho, -0.99, 0.99)
        check_choice("count_sigma_r", self.count_sigma_r, (False, True))
        for name in ("first_year", "oldest_age", "lag"):
            check_whole(name, getattr(self, name))
        check_whole("first_residual", self.first_residual, -100)  # years may be numbered from 1
        for name in ("recent_years", "catch_weight_years"):
            check_whole(name, getattr(self, name) or 0, 1)
        self._check_sources()
        self._check_parameters()

    def _possible(self, name: str) -> tuple[float, float]:
        if name == "h":
            return 0.2, 1.0 if self.curve == "beverton_holt" else float("inf")
        return 0.0, 1.0 if name == "phi" else float("inf")

    def _check_sources(self) -> None:
        check_kind("fishery", self.fishery, Source)
        if self.fishery.selectivity and self.fishery.selectivity.shape == "fishery":
            raise ValueError("fishery: the shape 'fishery' is for an index that copies it.")
        if self.indices is not None:
            check_kind("indices", self.indices, Mapping)
            vars(self)["indices"] = dict(self.indices)
        for name, source in (self.indices or {}).items():
            check_kind(f"indices[{name!r}]", source, Source)
            if source.selectivity and source.selectivity.early != "first":
                raise ValueError(f"indices[{name!r}]: only the fishery has an early selectivity.")

    def _check_parameters(self) -> None:
        for name in ("fixed", "bounds", "sigma_r_from"):
            check_kind(name, getattr(self, name), Mapping)
            vars(self)[name] = dict(getattr(self, name))
        for year, sigma in self.sigma_r_from.items():
            check_whole("sigma_r_from", year)
            check_number(f"sigma_r_from: {year}", sigma, above=True)
        for name in self.fixed:
            if name in SCALARS:
                raise ValueError(f"fixed: {name} has a setting of its own; write {name}=value.")
        for name, (low, high) in self.bounds.items():
            if name in self.fixed or (name in SCALARS and getattr(self, name) != "estimate"):
                raise ValueError(f"bounds: {name} is not set to be estimated.")
            least, most = self._possible(name) if name in SCALARS else (-1e9, 1e9)
            check_number(f"the lower bound of {name}", low, least, most)
            check_number(f"the upper bound of {name}", high, low, most, above=True)

    def replace(self, **changes: Any) -> "AspmSettings":
        """A checked copy with some settings changed."""
        return replace(self, **changes)

    def sigma_r_in(self, year: int) -> float:
        """The standard deviation of the residual of that year's recruits."""
        begun = [first for first in self.sigma_r_from if first <= year]
        return self.sigma_r_from[max(begun)] if begun else self.sigma_r

    @property
    def sources(self) -> dict[str, Source]:
        """The fishery and then the indices, by name."""
        return {"fishery": self.fishery, **(self.indices or {})}

    def replace_sources(self, *names: str, **changes: Any) -> "AspmSettings":
        """A copy in which each named source, ``"fishery"`` or an index, has these changes."""
        sources = self.sources
        for name in names:
            check_choice("source", name, sources)
            sources[name] = sources[name].replace(**changes)
        fishery = sources.pop("fishery")
        return self.replace(fishery=fishery, indices=None if self.indices is None else sources)
