"""The one rule for repeating a fit on other data.

What the user chose is kept, less whatever names data that are gone. What the library chose is kept
too, so that a peel is the same model as its parent, unless the new data no longer suit it. Then it
is chosen again, as it would be for a fresh fit.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from ..stock import Stock
from .fit import Fit

Model = TypeVar("Model", bound=Fit)


def left_open(given: Any) -> frozenset[str]:
    """The settings that the user has left to the library: those at None, or empty groups."""
    names = set()
    for option in fields(given):
        value = getattr(given, option.name)
        if value is None or (is_dataclass(value) and value == option.default):
            names.add(option.name)
    return frozenset(names)


def _series(stock: Stock) -> set[tuple[str, int | str]]:
    """Each age and each total of the indices that are in use."""
    found: set[tuple[str, int | str]] = set()
    for name, index in stock.indices.items():
        if index.in_use and index.at_age is not None:
            found.update((name, age) for age in index.at_age.columns)
        if index.in_use and index.total is not None:
            found.add((name, "total"))
    return found


def _alike(old: Stock, new: Stock) -> bool:
    """Whether two stocks have the same ages and series. A peel may have lost a short series."""
    if not old.ages.equals(new.ages) or old.plus_group != new.plus_group:
        return False
    if new.years[-1] < old.years[-1]:
        return _series(new) <= _series(old)
    return _series(new) == _series(old)


def refit(
    parent: Model,
    stock: Stock | None,
    changes: Mapping[str, Any],
    run: Callable[[Stock, Any], Model],
    cut_to: Callable[[Stock, Any], Any],
) -> Model:
    """Repeat `parent` on another `stock`, or with `changes` to its settings, or both.

    `run` fits the model to a stock with some settings. `cut_to` gives the settings less what names
    data that a stock lacks.
    """
    parent._check_refit(stock, changes)
    still_open = parent._left_open - changes.keys()
    still_open |= {name for name, value in changes.items() if value is None}

    def fitted(data: Stock, settings: Any) -> Model:
        return replace(run(data, replace(settings, **changes)), _left_open=still_open)

    if stock is None:
        return fitted(parent.stock, parent.settings)
    if _alike(parent.stock, stock):
        try:
            return fitted(stock, cut_to(stock, parent.settings))
        except ValueError:
            if not still_open:
                raise
    defaults = {option.name: option.default for option in fields(parent.settings)}
    reopened = {name: defaults[name] for name in still_open}
    return fitted(stock, cut_to(stock, replace(parent.settings, **reopened)))
