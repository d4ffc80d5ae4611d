"""Stock-recruit curves: thousands of recruits from tonnes of spawners."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..stock.checks import check_choice
from .cohort import Values, namespace

Form = Literal["beverton_holt", "ricker"]
FORMS: tuple[Form, Form] = ("beverton_holt", "ricker")  # the smooth ones, which an ASPM can have
AnyForm = Form | Literal["segmented"]
ALL_FORMS: tuple[AnyForm, ...] = (*FORMS, "segmented")
CURVE_NAMES = {"beverton_holt": "Beverton-Holt", "ricker": "Ricker", "segmented": "segmented"}


@dataclass(frozen=True, eq=False)
class Curve:
    """A stock-recruit curve. Call it with tonnes of spawners B to get thousands of recruits R.

    - ``"beverton_holt"``: R = alpha B / (beta + B).
    - ``"ricker"``: R = alpha B exp(-beta B^gamma). A `gamma` other than 1 gives the modified curve
      of Butterworth and Rademeyer (2008, equation A2.4).
    - ``"segmented"``: R = alpha min(B, beta), a line that turns level at the breakpoint beta.

    >>> Curve("beverton_holt", alpha=9000, beta=5000)(10000)
    6000.0
    """

    form: AnyForm
    alpha: Values
    beta: Values
    gamma: Values = 1.0

    def __post_init__(self) -> None:
        check_choice("form", self.form, ALL_FORMS)

    @classmethod
    def from_steepness(
        cls, form: AnyForm, h: Values, K: Values, spr0: Values, gamma: Values = 1.0
    ) -> "Curve":
        """The curve with unfished spawning biomass K and steepness h = R(0.2 K) / R(K).

        `spr0` is the spawning biomass per recruit without fishing, so R(K) = K / spr0.
        """
        if form == "beverton_holt":
            return cls(form, 4 * h * K / spr0 / (5 * h - 1), K * (1 - h) / (5 * h - 1))
        if form == "segmented":
            return cls(form, 5 * h / spr0, 0.2 * K / h)
        xp = namespace(h, K, spr0, gamma)
        crowding = xp.log(5 * h) / (1 - 0.2**gamma)  # beta K^gamma
        return cls(form, xp.exp(crowding) / spr0, crowding / K**gamma, gamma)

    def __call__(self, B: Values) -> Values:
        if self.form == "beverton_holt":
            return self.alpha * B / (self.beta + B)
        if self.form == "segmented":
            return self.alpha * np.minimum(B, self.beta)
        return self.alpha * B * namespace(B, self.beta).exp(-self.beta * B**self.gamma)

    def equilibrium(self, spr: Values) -> Values:
        """The spawning biomass that just replaces itself, B = spr R(B); 0 if none can."""
        if self.form == "beverton_holt":
            return np.maximum(self.alpha * spr - self.beta, 0.0)
        if self.form == "segmented":
            replaces_itself = self.alpha * spr >= 1
            return np.where(replaces_itself, self.alpha * self.beta * spr, 0.0)
        return (np.log(np.maximum(self.alpha * spr, 1.0)) / self.beta) ** (1 / self.gamma)

    def steepness(self, spr0: Values) -> Values:
        """R(0.2 K) / R(K), where K is the equilibrium at `spr0`."""
        K = self.equilibrium(spr0)
        return self(0.2 * K) / self(K)
