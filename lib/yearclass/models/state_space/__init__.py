"""A state-space assessment model, fitted by Laplace's approximation.

Start with `equations`, which is the model, and `laplace`, which integrates N and F out of it with
the help of `derivatives`. `settings`, `parameters` and `inputs` say which model, and `search` finds
the best fit.
"""

from .fit import StateSpaceFit, state_space
from .settings import StateSpaceSettings

__all__ = ["StateSpaceFit", "StateSpaceSettings", "state_space"]
