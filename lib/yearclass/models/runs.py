"""Many fits of which some may be impossible: the rest are kept, and the failures reported."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

from .fit import ConvergenceWarning

Key = TypeVar("Key")
Result = TypeVar("Result")

_SHOW_PROGRESS = ContextVar("show_progress", default=True)


def progress(items: Iterable[Key], label: str) -> Iterable[Key]:
    """The items, with a progress bar once they have taken five seconds."""
    if not _SHOW_PROGRESS.get():
        return items
    return tqdm(items, label, delay=5, leave=False)


@contextmanager
def without_progress() -> Iterator[None]:
    """Hide those bars in this thread, for a caller that shows its own."""
    token = _SHOW_PROGRESS.set(False)
    try:
        yield
    finally:
        _SHOW_PROGRESS.reset(token)


class Runs(dict[Key, Result]):
    """A dict of the fits that could be made. `failures` gives the reason for each of the rest."""

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[Key, str] = {}

    def attempt(self, what: str, key: Key, run: Callable[[Key], Result]) -> None:
        """Keep ``run(key)``, or else warn that the run `what` `key` failed, and why."""
        try:
            self[key] = run(key)
        except (ValueError, ArithmeticError, RuntimeError) as error:
            self.failures[key] = str(error)
            warnings.warn(f"The run {what} {key} failed. {error}", ConvergenceWarning, 4)


def attempt_each(what: str, keys: Iterable[Key], run: Callable[[Key], Result]) -> Runs[Key, Result]:
    """``run(key)`` for each key, with progress shown. `what` reads "without" or "ending in"."""
    runs: Runs[Key, Result] = Runs()
    for key in progress(list(keys), "Fits"):
        runs.attempt(what, key, run)
    return runs
