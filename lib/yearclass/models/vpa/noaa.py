"""The settings that repeat a run of NOAA's VPA/ADAPT 3."""

from os import PathLike
from pathlib import Path

from ...files.noaa import Run, read_run
from ...files.text import as_path, blame
from ...stock import DataError, Stock
from .defaults import true_ages
from .settings import AdaptSettings

_NEEDED = ("PARTIAL RECRUIT", "AGE ESTIMATE", "AGES-F", "CHECKED INDEX")
# These steer NOAA's optimiser, bootstrap and retrospective, and not the fit.
_HARMLESS = ("RPARM", "XPARM", "CHECKED RETRO")


def _refuse_what_we_lack(path: Path, run: Run) -> None:
    for keyword in _NEEDED:
        if keyword not in run.sections:
            raise DataError(f"{path}: the file has no section {keyword}.")
    options = run.sections["OPTIONS"]
    lacking = [
        (keyword, f"the section {keyword}")
        for keyword, content in run.sections.items()
        if content is None and keyword not in _HARMLESS
    ]
    # Every run that we could check has these values, so we cannot vouch for any others.
    lacking += [("OPTIONS", f"OPTIONS 3 = {options[2]}")] * (options[2] != 0)
    lacking += [("OPTIONS", "a full F other than the classic (OPTIONS 8)")] * (options[7] != 1)
    for keyword, what in lacking:
        raise DataError(
            f"{path}, line {run.lines[keyword]}: adapt cannot repeat {what}. "
            "read_stock reads the data without the settings."
        )


def read_noaa_vpa(path: str | PathLike[str]) -> tuple[Stock, AdaptSettings]:
    """Read an input file of NOAA's VPA/ADAPT 3, with the settings that repeat its run.

    An option that `adapt` lacks is refused by name. docs/formats.md compares the results
    with NOAA's own.

    Examples
    --------
    >>> stock, settings = yc.read_noaa_vpa(yc.DATA / "examples" / "noaa_vpa.dat")
    >>> yc.adapt(stock, settings).settings.equation
    'baranov'
    """
    path = as_path(path)
    run = read_run(path)
    _refuse_what_we_lack(path, run)
    stock, sections = run.stock, run.sections
    _, forward, _, _, _, pooled, geometric_mean, _, same_rule, _ = sections["OPTIONS"]
    used = [number - 1 for number in sections["CHECKED INDEX"]]
    indices: dict[str, list[int | str]] = {}
    for name, age in (run.columns[i] for i in used):
        indices.setdefault(name, []).append(age)
    factors, bounds = sections.get("SURVEY FACTORS"), sections.get("STOCK MIN-MAX")
    alpha = dict(zip(stock.years.tolist(), sections.get("F-PLUS", ()), strict=False))
    first, last = sections["AGES-F"]
    # NOAA's factors multiply a residual, and ours its square.
    weights = {run.columns[i]: (factors[i] ** 2).to_dict() for i in used if factors is not None}
    with blame(path):
        return stock, AdaptSettings(
            indices=indices,
            weights=weights,
            estimated_ages=tuple(sections["AGE ESTIMATE"]),
            start=dict(
                zip(sections["AGE ESTIMATE"], sections.get("STOCK ESTIMATE", ()), strict=False)
            ),
            survivor_bounds=bounds and tuple(bounds),
            partial_recruitment={
                age: value
                for age, value in zip(
                    stock.ages.tolist(), sections["PARTIAL RECRUIT"], strict=False
                )
                if value > 0
            },
            equation="baranov",
            recruits="geometric_mean" if geometric_mean else "unknown",
            recruit_years=sections.get("YEAR_RANGE") if geometric_mean else None,
            # A mean that includes the oldest age's own F comes to the mean without it.
            full_ages=tuple(range(first, min(last + 1, true_ages(stock)[-1]))),
            oldest_f="pooled" if pooled else "mean",
            last_oldest_f="same" if same_rule else "partial_recruitment",
            alpha=alpha if len(set(alpha.values())) > 1 else max(alpha.values(), default=1.0),
            plus_group="forward" if forward else "backward",
        )
