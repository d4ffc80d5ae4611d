"""Accounts for every file that was handed in: it is a notebook, or is left out for a reason.

A zip is read in memory, one file at a time. Nothing in it is written to the disk.
"""

import io
import re
import unicodedata
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from ..files.text import MAX_BYTES
from .notebook import KEY, code_cells

MAX_UNPACKED = 1_000_000_000  # bytes read from one zip, with the zips inside it
MAX_MEMBERS = 100_000
MAX_DEPTH = 3

NOTEBOOK_ENDING = r"(?i)\.ipynb( ?\(\d+\))?(\.json|\.txt)?$"  # a browser may add to it
HOUSEKEEPING = {
    *(".ipynb_checkpoints", "__pycache__", "answer_keys", "_build", ".venv", ".git"),
    *("__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini"),
}
ROUTINE = "Python, Jupyter, the system or the book put it there"
NO_NOTEBOOK = "it is not a notebook"
DAMAGE = (BadZipFile, zlib.error, EOFError, NotImplementedError)

Place = tuple[str, ...]  # the folders and zips that hold a file, and then its name
Opener = Callable[[], IO[bytes]]


@dataclass
class Notebook:
    """If it cannot be read, `damage` says why, and `mentions` lists the keys named in its text."""

    place: Place
    cells: list[str]
    damage: str = ""
    mentions: list[str] = field(default_factory=list)


def walk(top: Path) -> tuple[list[Notebook], dict[Place, str]]:
    """The notebooks in a folder or a zip, and the reason for leaving out each other file."""
    walker = _Walker(top.resolve())
    if top.is_dir():
        walker.folder(top, (), [])
    else:
        walker.file((top.name,), partial(_open_file, top), 0)
    return walker.notebooks, walker.left_out


def _passed_over(place: Place) -> str:
    """Why a file or a whole folder is not looked into, or "" if it is."""
    name = place[-1]
    if name in HOUSEKEEPING or name.startswith("._"):
        return ROUTINE
    if name.startswith("."):
        return "it is hidden, as its name begins with a dot"
    if name in ("book", "solutions") and len(place) > 1:
        return "it has the name of one of the book's own folders. Rename it to have it marked"
    return ""


def _why_no_notebook(name: str) -> str:
    ending = Path(name).suffix.lower()
    if ending in (".7z", ".rar", ".tar", ".gz", ".tgz", ".bz2", ".xz"):
        return "only zips are opened. Unpack it into the participant's folder"
    if ending in (".py", ".html", ".pdf"):
        return f"{NO_NOTEBOOK}. If it was exported from one, ask for the .ipynb file"
    return NO_NOTEBOOK


def _open_file(path: Path) -> IO[bytes]:
    if not path.is_file():  # opening a pipe would wait for ever
        raise ValueError("it is a broken link, or no ordinary file")
    return path.open("rb")


def _open_member(archive: ZipFile, member: ZipInfo) -> IO[bytes]:
    if member.flag_bits & 0x1:
        raise ValueError("it needs a password. Unpack the zip yourself")
    # Python unpacks the other methods without a bound on the memory that they take.
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise ValueError("it is compressed by an unusual method. Unpack the zip yourself")
    return archive.open(member)


def _member_parts(member: ZipInfo) -> list[str]:
    name = member.filename
    if not member.flag_bits & 0x800:  # a Mac writes UTF-8 without setting the flag that says so
        try:
            name = name.encode("cp437").decode("utf-8")
        except UnicodeError:
            name = member.filename
    return [_composed(part) for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")]


def _composed(name: str) -> str:
    """With each accented letter as one character, which a Mac may store as two."""
    return unicodedata.normalize("NFC", name)


class _Walker:
    def __init__(self, top: Path) -> None:
        self.top = top
        self.notebooks: list[Notebook] = []
        self.left_out: dict[Place, str] = {}
        self.unpacked = 0

    def folder(self, folder: Path, place: Place, above: list[Path]) -> None:
        above = [*above, folder.resolve()]
        for path in sorted(folder.iterdir()):
            inner = (*place, _composed(path.name))
            try:
                self._entry(path, inner, above)
            except OSError as error:
                self.left_out[inner] = f"it cannot be read ({error.strerror})"

    def _entry(self, path: Path, place: Place, above: list[Path]) -> None:
        if reason := _passed_over(place):
            self.left_out[place] = reason
        elif not path.is_dir():
            self.file(place, partial(_open_file, path), 0)
        elif path.is_symlink() and self._leads_back(path.resolve(), above):
            self.left_out[place] = f"it is a link back to {path.resolve()}"
        elif not any(path.iterdir()):
            self.left_out[place] = "it is an empty folder"
        else:
            self.folder(path, place, above)

    def _leads_back(self, target: Path, above: list[Path]) -> bool:
        """Such a link would go round for ever, or give one participant the work of another."""
        is_loop = any(folder.is_relative_to(target) for folder in above)
        return is_loop or target.is_relative_to(self.top)

    def file(self, place: Place, opener: Opener, depth: int) -> None:
        """`depth` is the number of zips that hold the file."""
        if depth == 0:
            self.unpacked = 0
        try:
            with opener() as stream:
                if place[-1].lower().endswith(".zip"):
                    self._zip(place, stream, depth)
                else:
                    self._notebook(place, stream)
        except DAMAGE as error:
            self.left_out[place] = f"the zip is damaged ({error})"
        except OSError as error:
            self.left_out[place] = f"it cannot be read ({error.strerror or error})"
        except ValueError as error:
            self.left_out[place] = str(error)

    def _read(self, stream: IO[bytes]) -> bytes:
        if self.unpacked > MAX_UNPACKED:
            raise ValueError(f"its zip unpacks to over the limit of {MAX_UNPACKED / 1e6:g} MB")
        content = stream.read(MAX_BYTES + 1)
        self.unpacked += len(content)
        if len(content) > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES / 1e6:g} MB")
        return content

    def _notebook(self, place: Place, stream: IO[bytes]) -> None:
        is_named_so = re.search(NOTEBOOK_ENDING, place[-1])
        if not is_named_so:
            opening = stream.read(100).decode("utf-8-sig", "replace")
            if not opening.lstrip().startswith("{"):
                raise ValueError(_why_no_notebook(place[-1]))
            stream.seek(0)
        content = self._read(stream)
        try:
            self.notebooks.append(Notebook(place, code_cells(content)))
        except ValueError as error:
            if not is_named_so:
                raise
            mentions = re.findall(KEY, content.decode("utf-8", "replace"))
            self.notebooks.append(Notebook(place, [], str(error), mentions))

    def _zip(self, place: Place, stream: IO[bytes], depth: int) -> None:
        if depth >= MAX_DEPTH:
            raise ValueError(f"it is a zip inside {MAX_DEPTH} others")
        if depth > 0:
            stream = io.BytesIO(self._read(stream))
        with ZipFile(stream) as archive:
            members = [one for one in archive.infolist() if not one.filename.endswith(("/", "\\"))]
            if not members:
                raise ValueError("it is an empty zip")
            if len(members) > MAX_MEMBERS:
                raise ValueError(f"it holds more than the limit of {MAX_MEMBERS:,} files")
            for member in members:
                self._member(place, archive, member, depth + 1)

    def _member(self, place: Place, archive: ZipFile, member: ZipInfo, depth: int) -> None:
        parts = _member_parts(member) or ["(no name)"]
        if len(parts) > 100:
            raise ValueError("it holds folders that are over 100 deep")
        for part in parts:
            place = (*place, part)
            if reason := _passed_over(place):
                self.left_out[place] = reason
                return
        self.file(place, partial(_open_member, archive, member), depth)
