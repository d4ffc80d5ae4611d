"""How each source of data, the fishery or an index, sees the fish and is weighted."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal

from ...stock import checks
from ...stock.checks import check_choice, check_number

SHAPES = ("flat", "free", "linear", "exponential", "fishery")


def check_whole(option: str, value: object, low: int = 0) -> None:
    """Refuse anything but a whole number from `low` up, or None, which leaves the choice open."""
    if value is not None:
        checks.check_whole(option, value, low)


def check_kind(option: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise ValueError(f"{option}: expected a {kind.__name__}, not {value!r}.")


@dataclass(frozen=True)
class Selectivity:
    """How the chance of being caught changes with age. Every curve is scaled to a peak of 1.

    Parameters
    ----------
    shape
        ``"flat"``: a parameter for each age up to `age`, and no change after it. ``"free"``: the
        same, but the step into `age` is repeated at every older age, so a dome keeps falling.
        ``"linear"``: a straight line that reaches 1 at `age`. ``"exponential"``: the same step
        at every age. ``"fishery"``: an index that sees the fish as the catch does.
    age
        See `shape`.
    changes
        Years in which a new curve starts. The last step of a free curve stays the same.
    smoothing
        The weight of a penalty on squared second differences across ages.
    shared_step
        A label. Free curves with the same label have the same last step.
    early
        The fishery's curve before the catch at age begins: its ``"first"``, its ``"last"``, or
        values for the youngest ages, continued in the shape of the first.

    Examples
    --------
    >>> Selectivity("free", 7, changes=(1992,)).changes
    (1992,)
    """

    shape: Literal["flat", "free", "linear", "exponential", "fishery"] = "flat"
    age: int | None = None
    _: KW_ONLY
    changes: tuple[int, ...] = ()
    smoothing: float = 0.0
    shared_step: str = ""
    early: Literal["first", "last"] | tuple[float, ...] = "first"

    def __post_init__(self) -> None:
        check_choice("shape", self.shape, SHAPES)
        check_whole("age", self.age)
        check_number("smoothing", self.smoothing)
        check_kind("changes", self.changes, tuple)
        for year in self.changes:
            check_whole("changes", year)
        if list(self.changes) != sorted(set(self.changes)):
            raise ValueError(f"changes: the years {self.changes} must rise.")
        if isinstance(self.early, tuple) and self.early:
            for value in self.early:
                check_number("early", value, 0, 1)
            check_number("the last value of early", self.early[-1], above=True)
        else:
            check_choice("early", self.early, ("first", "last"))
        if self.shared_step and self.shape != "free":
            raise ValueError(f"shared_step: a {self.shape} curve has no last step to share.")
        if isinstance(self.early, tuple) and self.shape == "linear":
            raise ValueError("early: values cannot be continued in the shape of a linear curve.")
        if self.shape in ("exponential", "fishery") and self.age is not None:
            raise ValueError(f"age: the shape {self.shape!r} takes no age.")
        if self.shape == "fishery" and (self.changes or self.smoothing):
            raise ValueError("changes, smoothing: set these on the fishery's own selectivity.")


@dataclass(frozen=True)
class Source:
    """How the data of the fishery, or of one index, enter the likelihood.

    Parameters
    ----------
    selectivity
        Its `Selectivity`.
    ages
        The minus and plus groups into which its proportions at age are pooled.
    index_weight, age_weight
        Multipliers of its two terms in the likelihood. Zero leaves a term out.
    sampling_sd
        The known part of the index's log-scale error. Additional variance is estimated on top.
    rho
        The correlation between the index's residuals in one year and the next.
    sample_size
        Makes its ages multinomial, with this effective number of fish in every year, or with a
        number for each year. Without it they are adjusted lognormal. See `francis`.
    p_squared
        Weight squared age residuals by p^2, not by the printed p. The results of the winter
        flounder paper come out only with this; there is no other reason to use it.

    Examples
    --------
    >>> Source(Selectivity("flat", 5), ages=(2, 7), age_weight=0.1).index_weight
    1.0
    """

    selectivity: Selectivity | None = None
    _: KW_ONLY
    ages: tuple[int, int] | None = None
    index_weight: float = 1.0
    age_weight: float = 1.0
    sampling_sd: float = 0.0
    rho: float = 0.0
    sample_size: float | Mapping[int, float] | None = None
    p_squared: bool = False

    def __post_init__(self) -> None:
        if self.selectivity is not None:
            check_kind("selectivity", self.selectivity, Selectivity)
        for option in ("index_weight", "age_weight", "sampling_sd"):
            check_number(option, getattr(self, option))
        check_choice("p_squared", self.p_squared, (False, True))
        check_number("rho", self.rho, -0.99, 0.99)
        if hasattr(self.sample_size, "keys"):  # a mapping or a Series
            vars(self)["sample_size"] = sizes = dict(self.sample_size)  # type: ignore[arg-type]
            for year, size in sizes.items():
                check_whole("sample_size: year", year)
                check_number(f"sample_size: {year}", size)
        elif self.sample_size is not None:
            check_number("sample_size", self.sample_size, above=True)
        if self.p_squared and self.sample_size is not None:
            raise ValueError("p_squared: the multinomial has no such form. Set p_squared=False.")
        if self.ages is not None:
            check_kind("ages", self.ages, tuple)
            for age in self.ages:
                check_whole("ages", age)
            if len(self.ages) != 2 or self.ages[0] >= self.ages[1]:
                raise ValueError(f"ages: {self.ages!r} is not (minus group, older plus group).")

    @property
    def in_use(self) -> bool:
        """Whether either of its terms counts."""
        return bool(self.index_weight or self.age_weight)

    def replace(self, **changes: Any) -> "Source":
        """A checked copy with some fields changed."""
        return replace(self, **changes)
