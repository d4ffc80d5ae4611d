"""`assess`: check what is asked, examine each model, and write the page and the tables."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from ..models.runs import without_progress
from ..stock import Stock
from ..stock.catch import main_ages
from ..stock.checks import check_choice, check_whole
from . import data, figures, page
from .advice import Advice, advise
from .assessment import Assessment
from .review import MODELS, NEED_JAX, Review, jax_trouble, look_back, review, why
from .settings import ReportSettings, read_settings

SLOWEST = "aspm"


class _Examined(NamedTuple):
    review: Review
    advice: Advice | None
    fbar_ages: tuple[int, int]


def _examine(
    model: str, stock: Stock, settings: ReportSettings, peels: int, say: Callable[[str], object]
) -> _Examined:
    """Fit one model, test it, and work out its advice if it can be used."""
    name = MODELS[model][0]
    say(f"{name}: fitting")
    found = review(model, stock, settings)
    first, last = map(int, settings.fbar_ages or main_ages(stock))
    oldest = int(found.fit.stock.ages[-1]) if found.fit else last
    fbar_ages = min(first, oldest), min(last, oldest)
    look_back(found, peels, fbar_ages)
    advice = None
    if found.usable:
        try:
            advice = advise(model, found, settings, fbar_ages)
        except Exception as error:
            found.doubts.append(f"It gives no advice. {why(error)}")
    say(f"{name}: {found.verdict}" + ("" if found.fit else f". {found.doubts[0]}"))
    return _Examined(found, advice, fbar_ages)


def _gather(
    stock: Stock,
    models: list[str],
    settings: ReportSettings,
    peels: int,
    draw: bool,
    quiet: bool,
) -> tuple[dict[str, _Examined], dict[str, list[figures.Picture]]]:
    """By the name of each model, what became of it and, to `draw` them, its figures.

    The ASPM takes as long as all the rest, so a second thread does the rest beside it.
    """
    examined: dict[str, _Examined] = {}
    pictures: dict[str, list[figures.Picture]] = {}
    bar = tqdm(total=len(models), desc="Models", leave=False, disable=True if quiet else None)

    def say(words: str) -> None:
        if not quiet:
            tqdm.write(words)

    def examine(model: str) -> None:
        with without_progress():
            examined[model] = _examine(model, stock, settings, peels, say)
        bar.update()

    def draw_model(model: str) -> None:
        pictures[MODELS[model][0]] = figures.of_a_model(*examined[model])

    if set(models) & set(NEED_JAX):
        jax_trouble()  # imports JAX now, so that two threads do not both begin to
    others = [model for model in models if model != SLOWEST]
    beside = ThreadPoolExecutor(1)
    try:
        # The state-space model goes first: while it compiles, it leaves Python free for the ASPM.
        jobs = [beside.submit(examine, model) for model in reversed(others)]
        if draw:  # in that one thread, because the figures share a renderer
            jobs += [beside.submit(draw_model, model) for model in others]
            jobs.append(beside.submit(lambda: pictures.update(data=figures.of_the_data(stock))))
        if SLOWEST in models:
            examine(SLOWEST)
            if draw:
                jobs.append(beside.submit(draw_model, SLOWEST))
        for job in jobs:
            job.result()
    finally:
        beside.shutdown(cancel_futures=True)
        bar.close()
    return {MODELS[model][0]: examined[model] for model in models}, pictures


def _prepare(
    source: Stock | Path, settings: ReportSettings
) -> tuple[Stock, Stock, dict[str, str], str]:
    """The stock as given and as fitted; each change, in words and as code; and the code to read."""
    given, reading = source, "# stock is the Stock that was given to assess"
    if not isinstance(given, Stock):
        given, reading = data.read(given)
    reading += "\nprint(stock, yc.check_data(stock), sep='\\n')"
    try:
        stock, asked = data.cut_as_asked(given, settings.since, settings.plus_group_age)
        stock, needed = data.without_gaps(stock)
        settings.check_against(stock)
    except ValueError as error:
        raise ValueError(f"{settings.origin}: {error}") from None
    return given, stock, asked | needed, reading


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
    settings: Mapping[str, Any] | str | os.PathLike[str] | None = None,
) -> Assessment:
    """Check a stock, fit every model, judge the fits, and suggest catches.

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
    settings
        A dict, or the path of a TOML file, with any of these keys. For the advice: ``fbar_ages``,
        ``b_lim``, ``intermediate_catch`` or ``intermediate_fbar``, ``mean_years`` and
        ``recruit_years``, as in `forecast`, and ``target_fbar``, to use in place of F40%. For the
        data: ``since``, a first year, and ``plus_group_age``. For a model: its name, with its
        settings or a dict of them. The ASPM's dict may also have ``francis``, to reweight its ages.

    Examples
    --------
    >>> look = yc.assess(yc.load("flounder2010"), models=["alt_vpa"], peels=0, quiet=True)
    >>> look.verdicts.verdict["Alt-VPA"]
    'do not use'
    >>> chosen = {"fbar_ages": (4, 5), "target_fbar": 0.25, "adapt": {"equation": "baranov"}}
    >>> look = yc.assess(yc.load("cod2005"), models=["adapt"], quiet=True, settings=chosen)
    >>> print(look.catch_options.fbar["ADAPT", "Target F"].round(2))
    0.25
    """
    if isinstance(models, str) or not models:
        raise ValueError(f"models: expected a list such as ['adapt', 'xsa'], not {models!r}.")
    for model in models:
        check_choice("models", model, MODELS)
    check_whole("peels", peels)
    chosen = read_settings(settings)
    if tables and out is None:
        raise ValueError("tables: they are written beside the page, so give out too.")
    file = None if out is None else Path(out).expanduser()
    folder = file.with_name(f"{file.stem}-tables") if file and tables else None
    if file:
        _check_out(file, folder, overwrite)

    source = source if isinstance(source, Stock) else Path(source).expanduser()
    with warnings.catch_warnings(action="ignore"):  # the page says it all, in its place
        given, stock, changes, reading = _prepare(source, chosen)
        wanted = list(dict.fromkeys(models))
        examined, pictures = _gather(stock, wanted, chosen, peels, file is not None, quiet)
        result = Assessment(
            given=given,
            stock=stock,
            changes=tuple(changes),
            reading="\n".join([reading, *changes.values()]),
            reviews={name: each.review for name, each in examined.items()},
            advice={name: each.advice for name, each in examined.items() if each.advice},
            settings=chosen,
            fbar_ages={name: each.fbar_ages for name, each in examined.items()},
        )
        if file:
            html = page.html(result, pictures).encode("utf-8", "replace")
            with file.open("wb" if overwrite else "xb") as opened:
                opened.write(html)
        if folder:
            page.write_tables(result, folder, overwrite)
    for path in file, folder:
        if path and not quiet:
            print(f"Wrote {path}", flush=True)
    return result
