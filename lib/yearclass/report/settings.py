"""The settings of a report, from a TOML file or from a dict with the same keys."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..models.aspm import AspmSettings, Selectivity, Source
from ..models.state_space import StateSpaceSettings
from ..models.vpa import AdaptSettings, AltVpaSettings
from ..models.xsa import XsaSettings
from ..stock import Stock
from ..stock.checks import check_choice, check_number, check_span, check_whole

MODEL_SETTINGS: dict[str, type] = {
    "adapt": AdaptSettings,
    "alt_vpa": AltVpaSettings,
    "xsa": XsaSettings,
    "aspm": AspmSettings,
    "state_space": StateSpaceSettings,
}
NAMED_KEYS = ("indices", "weights", "q_groups", "index_sd_groups")  # keys that name an index
LARGEST_FILE = 1_000_000  # bytes


@dataclass(frozen=True)
class ReportSettings:
    """What the user has chosen. docs/report.md describes each. None leaves it to the report."""

    fbar_ages: tuple[int, int] | None = None
    b_lim: float | None = None
    target_fbar: float | None = None
    intermediate_catch: float | None = None
    intermediate_fbar: float | None = None
    mean_years: int = 3
    recruit_years: tuple[int, int] | None = None
    since: int | None = None
    plus_group_age: int | None = None
    models: Mapping[str, Any] = field(default_factory=dict)  # by model, its settings
    francis: bool = False
    origin: str = "settings"  # what an error calls them

    def __post_init__(self) -> None:
        if self.b_lim is not None:
            check_number("b_lim", self.b_lim, above=True)
        for name in "target_fbar", "intermediate_catch", "intermediate_fbar":
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name))
        if self.intermediate_catch is not None and self.intermediate_fbar is not None:
            raise ValueError("intermediate_fbar, intermediate_catch: give one or the other.")
        check_whole("mean_years", self.mean_years, 1)
        for name in "since", "plus_group_age":
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name))
        check_choice("[aspm] francis", self.francis, (True, False))

    def check_against(self, stock: Stock) -> None:
        """Refuse years and ages that the stock does not have, before any time goes on fitting."""
        if self.fbar_ages is not None:
            check_span("fbar_ages", self.fbar_ages, stock.ages)
        if self.recruit_years is not None:
            check_span("recruit_years", self.recruit_years, stock.years)

    def chosen(self) -> list[str]:
        """Each choice that is not the default, as a line for the page."""
        defaults = ReportSettings()
        lines = [
            f"{name} = {as_code(getattr(self, name))}"
            for name in OPTIONS
            if getattr(self, name) != getattr(defaults, name)
        ]
        for model, settings in self.models.items():
            options = as_code(settings).partition("(")[2].removesuffix(")")
            lines.append(f"{model}: {options or 'its defaults'}")
        if self.francis:
            lines.append("aspm: the ages are weighted by Francis's method")
        return lines


INTERNAL = ("models", "francis", "origin")
OPTIONS = [option.name for option in fields(ReportSettings) if option.name not in INTERNAL]


def _plain(value: Any, keys_are_names: bool = False) -> Any:
    """TOML as the library takes it: lists as tuples, and keys that are ages or years as numbers."""
    if isinstance(value, list):
        return tuple(_plain(item) for item in value)
    if not isinstance(value, Mapping):
        return value
    plain = {}
    for key, item in value.items():
        is_number = isinstance(key, str) and key.isdecimal() and not keys_are_names
        plain[int(key) if is_number else key] = _plain(item, key in NAMED_KEYS)
    return plain


def _build(kind: type, given: Any) -> Any:
    """An instance of a class of settings, from a table of its options."""
    if isinstance(given, kind):
        return given
    if not isinstance(given, Mapping):
        raise ValueError(f"expected a table of settings, not {given!r}.")
    options = dict(given)
    known = [option.name for option in fields(kind)]
    for name in options:
        if name in OPTIONS and name not in known:
            raise ValueError(f"{name} is not a model's setting. Put it above the first [section].")
        check_choice("setting", name, known)
    if kind is Source and "selectivity" in options:
        options["selectivity"] = _build(Selectivity, options["selectivity"])
    if kind is AspmSettings and "fishery" in options:
        options["fishery"] = _build(Source, options["fishery"])
    if kind is AspmSettings and isinstance(options.get("indices"), Mapping):
        options["indices"] = {name: _build(Source, x) for name, x in options["indices"].items()}
    return kind(**options)


def _from_table(table: Mapping[str, Any], origin: str) -> ReportSettings:
    options = _plain(table)
    for name in options:
        check_choice("setting", name, [*OPTIONS, *MODEL_SETTINGS])
    francis = False
    if isinstance(options.get("aspm"), Mapping):
        francis = options["aspm"].pop("francis", False)
    models = {}
    for model, kind in MODEL_SETTINGS.items():
        if model in options:
            try:
                models[model] = _build(kind, options.pop(model))
            except (ValueError, TypeError) as error:
                raise ValueError(f"[{model}] {error}") from None
    return ReportSettings(**options, models=models, francis=francis, origin=origin)


def _read_toml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise ValueError("there is no such file.")
    if path.stat().st_size > LARGEST_FILE:
        raise ValueError("this is too large to be a file of settings.")
    try:
        content = path.read_bytes()
        is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")  # as Windows PowerShell writes
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise ValueError(f"it cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise ValueError("this is not text in UTF-8. Save it as that.") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{error}. Each line should be like b_lim = 25000.") from None


def read_settings(given: Mapping[str, Any] | str | os.PathLike[str] | None) -> ReportSettings:
    """Checked settings. An error names the file, the section and the option."""
    if given is None:
        return ReportSettings()
    if not isinstance(given, Mapping | str | os.PathLike):
        raise TypeError(f"settings: expected a dict or a path, not a {type(given).__name__}.")
    origin = "settings" if isinstance(given, Mapping) else str(given)
    try:
        table = given if isinstance(given, Mapping) else _read_toml(Path(given).expanduser())
        return _from_table(table, origin)
    except ValueError as error:
        raise ValueError(f"{origin}: {error}") from None


def as_code(value: Any) -> str:
    """The Python that makes a value. Of a class of settings, only what is not the default."""
    if is_dataclass(value):
        arguments = []
        for option in fields(value):
            factory = option.default_factory
            default = option.default if factory is MISSING else factory()
            written = as_code(getattr(value, option.name))
            if written != as_code(default):
                arguments.append(f"{option.name}={written}")
        return f"yc.{type(value).__name__}({', '.join(arguments)})"
    if isinstance(value, Mapping | pd.Series):
        return "{" + ", ".join(f"{as_code(k)}: {as_code(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        items = [as_code(item) for item in value]
        return f"({items[0]},)" if len(items) == 1 else f"({', '.join(items)})"
    return repr(value.item() if isinstance(value, np.generic) else value)
