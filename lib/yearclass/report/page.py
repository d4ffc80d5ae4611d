"""An assessment as one page that needs no other file, and as tables. All text is escaped here."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from html import escape
from importlib.metadata import version
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pandas as pd

from ..display import plots
from ..files.write import _write, write_fit
from ..models.doubts import Grave
from ..stock.data_check import check_data
from ..stock.printing import listed, number, span
from .advice import Advice
from .assessment import Assessment
from .figures import Picture, picture
from .review import Review

FIGURE_KINDS = ["summary", "residuals", "indices", "selectivity", "stock_recruit"]
# The page gives every F as an Fbar. The fully selected rates are left to Python and the CSV files.
TARGET_ROWS = [
    "SSB (t)",
    "B40% (t)",
    "SSB / B40%",
    "Fbar",
    "Fbar at F40%",
    "Fbar at MSY",
    "MSY (t)",
    "B_MSY (t)",
]
LIMIT_ROWS = [
    "B_lim (t)",
    "B_pa (t)",
    "Fbar at F_p05",
    "Fbar at F_lim",
    "Fbar at simulated F_MSY",
    "Median landings at simulated F_MSY (t)",
]
INPUT_HEADINGS = {
    "numbers": "Numbers (thousands)",
    "natural_mortality": "M",
    "maturity": "Mature",
    "f_before_spawning": "F before spawning",
    "m_before_spawning": "M before spawning",
    "spawning_weights": "Spawning weight (kg)",
    "selectivity": "Selectivity",
    "catch_weights": "Catch weight (kg)",
    "landed_fraction": "Landed",
    "landings_weights": "Landings weight (kg)",
    "discards_weights": "Discards weight (kg)",
}


def _items(sentences: Iterable[str]) -> str:
    marked = (f"<b>{escape(s)}</b>" if isinstance(s, Grave) else escape(s) for s in sentences)
    return f"<ul>{''.join(f'<li>{s}</li>' for s in marked)}</ul>"


def _cell(value: Any, form: str = "") -> str:
    """A number with sensible digits or in this `form`. What is not a finite number is blank."""
    if isinstance(value, str):
        return value
    if not np.isfinite(value):
        return ""
    return format(value, form) if form else number(value)


def _table(caption: str, table: pd.DataFrame) -> str:
    cells = table.map(_cell).rename_axis(index=None, columns=None)
    grid = cells.to_html(border=0)
    return f'<p class="caption">{escape(caption)}</p><div class="wide" tabindex="0">{grid}</div>'


def _code(*lines: str) -> str:
    code = escape("\n".join(lines))
    return f'<details><summary>The Python</summary><pre class="step">{code}</pre></details>'


def _figure(drawn: Picture) -> str:
    image = f'<img src="{drawn.source}" alt="{escape(drawn.caption)}">'
    if not drawn.source:
        image = f"<p>This figure could not be drawn. {escape(drawn.trouble)}</p>"
    return f"<figure>{image}<figcaption>{escape(drawn.caption)}</figcaption></figure>"


def _model(name: str, each: Review, pictures: list[Picture]) -> Iterator[str]:
    kind = each.verdict.replace(" ", "-")
    yield f'<h3>{name} <span class="{kind}">{each.verdict}</span></h3>{_items(each.doubts)}'
    if each.fit is None:
        return
    omissions = f"Not tested: {'; '.join(each.not_tested)}."
    unused = [name for name in each.fit.stock.indices if name not in each.fit.indices_used]
    if unused:
        omissions += f" Indices that this fit does not use: {'; '.join(unused)}."
    yield f'<p class="caption">{escape(omissions)}</p>'
    summary, *diagnostics = pictures
    yield _figure(summary)
    yield "<details><summary>Residuals, selectivity, recruitment and retrospective</summary>"
    yield from map(_figure, diagnostics)
    yield "</details>"

    code = [each.code, "print(fit)", f"figures = [fit.plot(kind) for kind in {FIGURE_KINDS}]"]
    if each.peels:
        peels = len(each.peels.fits) + len(each.peels.failures) - 1
        code.append(f"print(yc.retrospective(fit, peels={peels}))")
    # What the fit could not estimate is shown as a dash.
    printed = re.sub(r"(?<![\w.])-?(nan|NaN|inf)\b", "-", repr(each.fit))
    yield f"<details><summary>The fit as it prints</summary><pre>{escape(printed)}</pre></details>"
    yield _code(*code)


def _together(result: Assessment) -> Iterator[str]:
    caption = (
        "Spawning biomass (SSB) with its 95% interval, which takes the model to be right. Mohn's "
        "rho is the mean error of its recent first estimates. A pattern is major, and is adjusted "
        "for, if rho is outside -0.15 to 0.20, or is beyond 0.1 and takes SSB out of its 90% "
        "interval. Outside -0.5 to 1 the fit is not used."
    )
    verdicts = result.verdicts.drop(columns="not tested").dropna(axis=1, how="all")
    yield _table(caption, verdicts)
    fits = {name: fit for name, fit in result.fits.items() if fit.converged}
    if not fits:
        return
    labelled = {
        name if result.reviews[name].usable else f"{name} (do not use)": fit
        for name, fit in fits.items()
    }
    ages = min(result.fbar_ages.values())
    draw = partial(plots.plot_fits, labelled, fbar_ages=ages)
    yield _figure(picture("The fits that converged, with no adjustment.", draw))
    calls = (f"    {n!r}: {result.reviews[n].code.removeprefix('fit = ')}," for n in fits)
    yield _code("fits = {", *calls, "}", f"yc.display.plot_fits(fits, fbar_ages={ages})")


def _options(advice: Advice, has_discards: bool) -> pd.DataFrame:
    """One model's options, with headings in words and every number as text."""
    options = advice.options.dropna(how="all")
    year = advice.forecast.year

    def column(name: str, form: str = ",.0f") -> pd.Series:
        return options[name].map(lambda value: _cell(value, form))

    table = {"Fbar": column("fbar", ".2f"), "Catch (t)": column("catch")}
    if has_discards:
        table["Landings (t)"] = column("landings")
        table["Discards (t)"] = column("discards")
    if column("ssb").nunique() > 1:  # it depends on the option only if fishing precedes spawning
        table[f"SSB {year} (t)"] = column("ssb")
    table[f"SSB {year + 1} (t)"] = column("ssb_after")
    if "risk" in options:
        table["Its 90% interval"] = column("ssb_after_low") + " to " + column("ssb_after_high")
        table["Chance below B_lim"] = column("risk", ".0%")
    return pd.DataFrame(table)


def _advice_of(name: str, advice: Advice, review: Review, has_discards: bool) -> Iterator[str]:
    ahead = advice.forecast
    between = ahead.intermediate
    unfished = advice.options.ssb["No fishing"]
    yield f"<h3>{name}{', adjusted for its retrospective pattern' if review.adjusted else ''}</h3>"
    caption = (
        f"Options for {ahead.year}, after {between['catch']:,.0f} t is caught in {ahead.year - 1} "
        f"at an Fbar of {between['fbar']:.2f}. With no fishing in {ahead.year}, spawning biomass "
        f"is then {unfished:,.0f} t. {ahead.basis}"
    )
    yield _table(caption, _options(advice, has_discards))
    yield _items(advice.notes)

    inputs = ahead.inputs.loc[:, ahead.inputs.any()]
    inputs = inputs.rename(columns=INPUT_HEADINGS, index="Age {}".format)
    inputs = inputs.map(lambda value: _cell(value, ",.0f" if value >= 100 else ".3f"))
    yield "<details><summary>What the forecast and the simulation start from</summary>"
    yield _table(f"The stock on 1 January {ahead.year - 1}. Selectivity has an Fbar of 1.", inputs)
    if advice.long_term:
        basis = escape(str(advice.long_term.basis))
        yield f'<p class="caption">For the simulated limits: {basis}</p>'
    yield "</details>"
    yield _code(review.code, advice.code)


def _reference_points(result: Assessment) -> Iterator[str]:
    if not result.advice:
        yield "<p>No fit gives advice that can be used. Begin with the doubts above.</p>"
        return
    points = result.reference_points
    caption = (
        f"The stock in {result.stock.years[-1]}, after any adjustment, and the targets. Fbar is "
        f"the mean F of ages {listed(dict.fromkeys(map(span, result.fbar_ages.values())))}. B40% "
        "and MSY are at mean recruitment."
    )
    yield _table(caption, points.reindex(TARGET_ROWS).dropna(how="all"))

    limits = points.reindex(LIMIT_ROWS).dropna(how="all")
    caption = "Limits, by simulation. B_lim was given, and is the same for every model."
    if result.settings.b_lim is None:
        caption = (
            "Limits, by simulation. No B_lim was given, so each fit's lowest spawning biomass "
            "stands in for it. That is too low if the stock was already harmed there, and too high "
            "if it has never been fished hard."
        )
    if len(limits):
        yield _table(caption, limits)


def _catch_options(result: Assessment) -> Iterator[str]:
    if not result.advice:
        yield "<p>There are none, because no fit gives advice that can be used.</p>"
        return
    catches = pd.concat({name: each.options.catch for name, each in result.advice.items()}, axis=1)
    catches = catches.dropna(how="all").map(lambda tonnes: _cell(tonnes, ",.0f"))
    yield _table(f"Catch in {result.stock.years[-1] + 2} (t), by each usable model.", catches)
    has_discards = result.stock.landed_fraction is not None
    for name, advice in result.advice.items():
        yield from _advice_of(name, advice, result.reviews[name], has_discards)


def html(result: Assessment, pictures: Mapping[str, list[Picture]]) -> str:
    """The whole page. `pictures` holds those of each model by its name, and those of "data"."""
    template = Path(__file__).with_name("template.html").read_text(encoding="utf-8")
    summary, *about = repr(result.given).splitlines()
    models = [
        part for name, each in result.reviews.items() for part in _model(name, each, pictures[name])
    ]
    chosen = result.settings.chosen()
    return Template(template).substitute(
        name=escape(result.stock.name),
        version=version("yearclass"),
        findings=_items(result.findings),
        summary=escape(summary),
        about=_items(about),
        check=_items(repr(check_data(result.given)).splitlines()),
        data_figures="".join(map(_figure, pictures["data"])),
        reading=_code("import yearclass as yc\n", result.reading),
        together="".join(_together(result)),
        models="".join(models),
        points="".join(_reference_points(result)),
        options="".join(_catch_options(result)),
        chosen=f"<p>This report was given:</p>{_items(chosen)}" if chosen else "",
    )


def write_tables(result: Assessment, folder: Path, overwrite: bool) -> None:
    """The page's tables as CSV files, and each fit's own in a folder named after its model."""
    doubts = [(name, doubt) for name, each in result.doubts.items() for doubt in each]
    inputs = {name: each.forecast.inputs for name, each in result.advice.items()}
    basis = [(name, str(each.forecast.basis)) for name, each in result.advice.items()]
    tables = {
        "verdicts": result.verdicts.reset_index(names="model"),
        "doubts": pd.DataFrame(doubts, columns=["model", "doubt"]),
        "reference_points": result.reference_points.reset_index(names="quantity"),
        "catch_options": result.catch_options.reset_index(),
        "basis": pd.DataFrame(basis, columns=["model", "basis"]),
    }
    if inputs:
        tables["forecast_inputs"] = pd.concat(inputs, names=["model"]).reset_index()
    _write(
        {name: [list(t), *t.to_numpy().tolist()] for name, t in tables.items()}, folder, overwrite
    )
    for name, fit in result.fits.items():
        write_fit(fit, folder / name, overwrite=overwrite)  # type: ignore[arg-type]
