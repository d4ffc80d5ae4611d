"""Every model fitted to one stock, and what they say together."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..models.fit import Fit
from ..stock import Stock
from ..stock.catch import tonnes_caught
from ..stock.checks import check_choice
from ..stock.printing import Printed
from . import data
from .advice import Advice, advise
from .review import FAR, MODELS, Review, look_back, review, why


def _span(values: Iterable[float], form: str = ",.0f") -> str:
    ends = (float(f"{pick(list(values)):.3g}") for pick in (np.min, np.max))
    return " to ".join(dict.fromkeys(format(x, form) for x in ends))


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Printed):
    """A first look at a stock. Models go by their names in the report, such as ``"ADAPT"``.

    `given` is the stock as it was read, and `stock` is what the `changes` made of it.
    """

    given: Stock
    stock: Stock
    changes: tuple[str, ...]
    reading: str
    reviews: dict[str, Review]
    advice: dict[str, Advice]

    @property
    def fits(self) -> dict[str, Fit]:
        """Every fit that was made, good or bad."""
        return {name: each.fit for name, each in self.reviews.items() if each.fit}

    @property
    def doubts(self) -> dict[str, tuple[str, ...]]:
        """For each model: its fit's doubts and the report's own, or why it was not fitted."""
        return {name: tuple(each.doubts) for name, each in self.reviews.items()}

    @property
    def verdicts(self) -> pd.DataFrame:
        """By model: the verdict, last year's spawning biomass and its 95% interval, and rho."""
        rows, last = {}, self.stock.years[-1]
        for name, each in self.reviews.items():
            interval = [np.nan] * 3
            if each.fit and each.fit.converged:
                interval = each.fit.ssb_interval().loc[last]
            rows[name] = [each.verdict, *interval, each.rho]
        columns = ["verdict", f"SSB {last} (t)", "low", "high", "Mohn's rho"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns)

    @property
    def reference_points(self) -> pd.DataFrame:
        """By usable model. MSY is left out where its stock-recruit curve is rejected."""
        return pd.DataFrame({name: each.points for name, each in self.advice.items()})

    @property
    def catch_options(self) -> pd.DataFrame:
        """Medians by model and option: next year's F and catch, and the SSB a year on over now."""
        tables = {name: each.options for name, each in self.advice.items()}
        return pd.concat(tables, names=["model", "option"]) if tables else pd.DataFrame()

    @property
    def findings(self) -> tuple[str, ...]:
        """The whole in a few sentences."""
        return (*self.changes, *self._on_the_fits(), *self._on_agreement(), *self._on_the_catch())

    def _usable_ssb(self) -> pd.DataFrame:
        usable = {name: fit.ssb for name, fit in self.fits.items() if self.reviews[name].usable}
        return pd.DataFrame(usable, self.stock.years)

    def _on_the_fits(self) -> Iterator[str]:
        for verdict in "do not use", "not fitted":
            if names := [name for name, each in self.reviews.items() if each.verdict == verdict]:
                yield f"{verdict.capitalize()}: {', '.join(names)}."
        if not len(last := self._usable_ssb().iloc[-1]):
            yield "No fit can be used."
            return
        yield (
            f"Spawning biomass in {last.name} is {_span(last)} t by {', '.join(last.index)}."
            + " With one fit there is no second opinion." * (len(last) == 1)
        )
        if wary := [name for name in last.index if self.reviews[name].doubts]:
            yield f"Read the doubts about {', '.join(wary)} before using that."

    def _on_agreement(self) -> Iterator[str]:
        ssb = self._usable_ssb()
        if ssb.shape[1] < 2:
            return
        gap = ssb.max(axis=1) / ssb.min(axis=1)
        if gap.max() < 1.25:
            yield f"These fits agree to within {gap.max() - 1:.0%} in every year."
            return
        year, far = gap.idxmax(), (gap > FAR).sum()
        often = f", and by over {FAR} in {far} of {len(gap)} years" if far else ""
        yield (
            f"These fits {'disagree' if gap.iloc[-1] > FAR else 'differ'} by a factor of "
            f"{gap.iloc[-1]:.1f} in the last year{often}. The gap is widest in {year}, when "
            f"{ssb.loc[year].idxmax()} has {gap[year]:.1f} times the biomass of "
            f"{ssb.loc[year].idxmin()}."
        )

    def _on_the_catch(self) -> Iterator[str]:
        if not self.advice:
            yield "No catch is suggested. The doubts about each model say why."
            return
        last, points = self.stock.years[-1], self.reference_points
        catches = [each.options.catch["F40%"] for each in self.advice.values()]
        yield (
            f"F in {last} was {_span(points.loc['F / F40%'], '.1f')} times F40%. Fishing at F40% "
            f"would take {_span(catches)} t in {last + 1}, against a catch of "
            f"{_span(tonnes_caught(self.stock)[-1:])} t in {last}."
        )
        if max(catches) > (most := tonnes_caught(self.stock).max()):
            yield f"No catch on record is above {most:,.0f} t. Go beyond that only by small steps."

    def _printed(self) -> tuple[str, pd.DataFrame, tuple[str, ...]]:
        return f"{self.stock.name}: a first look, not an assessment", self.verdicts, self.findings


def _gather(
    source: Stock | Path, models: Sequence[str], peels: int, say: Callable[[str], object]
) -> Assessment:
    yours = "# stock is the Stock that was given to assess"
    given, reading = (source, yours) if isinstance(source, Stock) else data.read(source)
    reading += "\nprint(stock, yc.check_data(stock), sep='\\n')"
    (stock, changes), reviews, advice = data.without_gaps(given), {}, {}
    for i, model in enumerate(models, 1):
        name = MODELS[model][0]
        say(f"{name} ({i} of {len(models)}): fitting")
        found = reviews[name] = review(model, stock)
        if found.fit and found.fit.converged and peels:
            say(f"{name}: retrospective")
            look_back(found, found.fit, peels)
        if found.fit and found.usable:
            try:
                advice[name] = advise(found.fit)
            except Exception as error:
                found.doubts.append(f"It gives no advice. {why(error)}")
        say(f"{name}: {found.verdict}" + ("" if found.fit else f". {found.doubts[0]}"))
    return Assessment(
        given, stock, tuple(changes), "\n".join([reading, *changes.values()]), reviews, advice
    )


def _check_out(out: Path, folder: Path | None, overwrite: bool) -> None:
    """Refuse now whatever would waste the whole run."""
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise ValueError(f"out: expected a file name that ends in .html, not {out}.")
    if not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
        raise ValueError(f"out: cannot write in {out.parent}. Is it a folder, and yours?")
    for path in filter(None, [out, folder]):
        if os.path.lexists(path) and not overwrite:
            remedy = "Choose another name, or give --overwrite (in Python, overwrite=True)"
            raise FileExistsError(f"{path} exists, so nothing was done. {remedy}.")


def assess(
    source: Stock | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    models: Sequence[str] = tuple(MODELS),
    peels: int = 5,
    tables: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Assessment:
    """Check a stock, fit every model with its defaults, judge the fits, and suggest catches.

    It is a first look, and not an assessment. A model that fails is reported, and the rest go on.

    Parameters
    ----------
    source
        A `Stock`, or a path that `read_stock` takes.
    out, tables, overwrite
        The HTML page to write, if any; whether to write CSV tables in a folder beside it; and
        whether to replace files that exist.
    models, peels
        Which models to fit, by the names of their functions, and the length of each
        retrospective analysis (0 for none).
    quiet
        Print no progress.

    Examples
    --------
    >>> look = yc.assess(yc.load("flounder2010"), models=["alt_vpa"], peels=0, quiet=True)
    >>> look.verdicts.verdict["Alt-VPA"]
    'do not use'
    """
    from . import page

    if isinstance(models, str) or not models:
        raise ValueError(f"models: expected a list such as ['adapt', 'xsa'], not {models!r}.")
    for model in models:
        check_choice("models", model, MODELS)
    if not isinstance(peels, int | np.integer) or peels < 0:
        raise ValueError(f"peels: expected a whole number from 0 up, not {peels!r}.")
    if tables and out is None:
        raise ValueError("tables: they are written beside the page, so give out too.")
    file = None if out is None else Path(out).expanduser()
    folder = file.with_name(f"{file.stem}-tables") if file and tables else None
    if file:
        _check_out(file, folder, overwrite)

    def say(words: str) -> None:
        if not quiet:
            print(words, flush=True)

    source = source if isinstance(source, Stock) else Path(source).expanduser()
    with warnings.catch_warnings(action="ignore"):  # the page says it all, in its place
        result = _gather(source, list(dict.fromkeys(models)), peels, say)
        if file:
            say("Drawing the figures")
            html = page.html(result).encode("utf-8", "replace")
            with file.open("wb" if overwrite else "xb") as opened:
                opened.write(html)
        if folder:
            page.write_tables(result, folder, overwrite)
    for path in filter(None, [file, folder]):
        say(f"Wrote {path}")
    return result
