"""Writes the workbook, so that a failure loses neither the new marks nor the old ones."""

import os
import shutil
import tempfile
from pathlib import Path


def check_writable(out: Path, overwrite: bool) -> None:
    """Refuse, before any notebook is run, a workbook that could not be written now."""
    if out.suffix.lower() != ".xlsx" or out.is_dir():
        raise ValueError(f"--out must name a workbook, ending in .xlsx, not {out}.")
    if os.path.lexists(out) and not overwrite:
        raise ValueError(f"{out} exists. Give --overwrite to replace it, or another --out.")
    if not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
        raise ValueError(f"cannot write in {out.parent}. Give another --out.")
    if not out.exists():
        return
    try:
        out.open("r+b").close()  # which changes nothing in it
    except OSError as error:
        remedy = "Close it if it is open in Excel, or give another --out."
        raise ValueError(f"cannot write {out}: {error.strerror}. {remedy}") from error


def save(content: bytes, out: Path, overwrite: bool) -> None:
    """Write the workbook whole, or leave `out` as it was."""
    if not (overwrite and os.path.lexists(out)):
        _write_new(content, out)
        return
    target = out.resolve()
    draft = _write_spare(content, target.parent, f".{target.stem}")
    try:
        if target.exists():
            shutil.copymode(target, draft)  # marks that were private stay so
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def save_elsewhere(content: bytes, folder: Path, stem: str) -> Path:
    """Write a new workbook in the folder, or failing that in a temporary folder of its own."""
    try:
        return _write_spare(content, folder, stem)
    except OSError:
        return _write_spare(content, Path(tempfile.mkdtemp(prefix="yearclass-")), stem)


def _write_spare(content: bytes, folder: Path, stem: str) -> Path:
    """Write under the first name that is free, of stem.xlsx, stem-2.xlsx and so on."""
    path = folder / f"{stem}.xlsx"
    number = 1
    while os.path.lexists(path):
        number += 1
        path = folder / f"{stem}-{number}.xlsx"
    _write_new(content, path)
    return path


def _write_new(content: bytes, path: Path) -> None:
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()  # half a workbook is of no use
        raise
