"""How a result shows itself, as text and as a table in a notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd


def number(x: float) -> str:
    """Tonnes without decimals, and rates and ratios with two."""
    return f"{x:,.0f}" if abs(x) >= 100 or x == 0 else f"{x:.2f}"


def span(ends: tuple[int, int]) -> str:
    """A range of years or ages, such as 2002-2004, or the one year or age if there is only one."""
    first, last = ends
    return str(first) if first == last else f"{first}-{last}"


def listed(names: Iterable[str]) -> str:
    """Names as they stand in a sentence: a, b and c."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def sentence(note: str) -> str:
    """A note with its full stop."""
    return note if note.endswith(".") else f"{note}."


def as_text(
    title: str, table: pd.DataFrame | None, notes: Iterable[str] = (), basis: str = ""
) -> str:
    """A title, a table, what it rests on and its notes, any of which may be absent."""
    lines = [title]
    if table is not None:
        lines.append(table.to_string(float_format=number, na_rep="-"))
    if basis:
        lines.append(f"Basis: {basis}")
    lines += [f"Note: {sentence(note)}" for note in notes]
    return "\n".join(filter(None, lines))


def as_html(
    title: str, table: pd.DataFrame | None, notes: Iterable[str] = (), basis: str = ""
) -> str:
    """The same for a notebook. Names from a user's files stay text."""
    parts = [f"<p>{escape(title)}</p>" if title else ""]
    if table is not None:
        parts.append(table.to_html(float_format=number, na_rep="", border=0))
    if basis:
        parts.append(f"<p><b>Basis:</b> {escape(basis)}</p>")
    parts += [f"<p><b>Note:</b> {escape(sentence(note))}</p>" for note in notes]
    return f"<div>{''.join(parts)}</div>"


class Printed:
    """A result that prints as a title, a table and notes, and with its `basis` if it has one."""

    def _printed(self) -> tuple[str, pd.DataFrame | None, Iterable[str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(*self._printed(), basis=str(getattr(self, "basis", "")))

    def _repr_html_(self) -> str:
        return as_html(*self._printed(), basis=str(getattr(self, "basis", "")))
