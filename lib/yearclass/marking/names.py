"""Says whose each notebook is, from the names of the file and of what holds it.

Where the names leave a doubt, work is kept apart: two rows can be added up, and one cannot be
taken apart.
"""

import re
from collections import defaultdict

from .platforms import Work, platform_names
from .walk import NOTEBOOK_ENDING, Place

# What a browser, Jupyter or a file manager adds to the name of a copy.
COPY = r"(?i)( ?\(\d{1,2}\)|-Copy\d+| - Copy| copy( \d+)?)+$"
# What a platform or a participant adds after the chapter's name, for another attempt.
ATTEMPT = r"(?i)v?\d{1,2}|final|new|old"
BOOK_FOLDERS = ("exercises", "yearclass")


def participants(work: Work, chapters: list[str]) -> tuple[dict[Place, str], list[str]]:
    """The participant of each notebook, and notes on what was assumed."""
    names, notes = platform_names(work)
    namer = _Namer(work, chapters)
    places = [place for place in work if place not in names]
    for place, name in namer.names(places, 0).items():
        names[place] = name or re.sub(NOTEBOOK_ENDING, "", "/".join(place))
        if not name:
            notes.append(f"{'/'.join(place)} names no participant, so it has a row of its own.")
    return names, notes + namer.notes


def _is_zip(part: str) -> bool:
    return part.lower().endswith(".zip")


class _Namer:
    def __init__(self, work: Work, chapters: list[str]) -> None:
        self.work = work
        longest_first = sorted(chapters, key=len, reverse=True)
        self.chapter = re.compile("|".join(map(re.escape, longest_first)), re.IGNORECASE)
        self.notes: list[str] = []

    def names(self, places: list[Place], depth: int) -> dict[Place, str]:
        """Name each place by its parts from `depth` on. A name is "" if they give none."""
        names = {}
        holders = defaultdict(list)
        for place in places:
            if depth == len(place) - 1:
                names[place] = self._name_of_file(place[depth])
            else:
                holders[place[depth]].append(place)
        for holder, held in holders.items():
            names.update(self._names_in(holder, held, depth))
        return names

    def _names_in(self, holder: str, held: list[Place], depth: int) -> dict[Place, str]:
        """Name the notebooks in one folder or zip."""
        own = self._name_of_file(holder) if _is_zip(holder) else self._name_of_folder(holder)
        inner = self.names(held, depth + 1)
        if not own:
            return inner
        if not self._holds_several(inner, depth):
            return dict.fromkeys(held, own)
        path = "/".join(held[0][: depth + 1])
        self.notes.append(f"{path} has one chapter under several names. Each has a row.")
        holds_all = len(held) == len(self.work)
        if holds_all and any(map(_is_zip, held[0][: depth + 1])):  # the zip of a whole class
            return inner
        return {place: f"{own}/{name}" if name else own for place, name in inner.items()}

    def _holds_several(self, inner: dict[Place, str], depth: int) -> bool:
        """Whether a folder or a zip holds the same chapter under two names."""
        names_by_chapter = defaultdict(set)
        for place, name in inner.items():
            # In a participant's folder, first.ipynb and second.ipynb are not two people.
            is_loose = len(place) == depth + 2 and not any(map(_is_zip, place))
            if not name or (is_loose and not self.chapter.search(place[-1])):
                continue
            for chapter in self.work[place]:
                names_by_chapter[chapter].add(name)
        return any(len(names) > 1 for names in names_by_chapter.values())

    def _name_of_file(self, file: str) -> str:
        stem = re.sub(NOTEBOOK_ENDING, "", file)
        stem = re.sub(r"(?i)\.(zip|json|txt)$", "", stem)
        return self._name_of_folder(re.sub(COPY, "", stem))

    def _name_of_folder(self, folder: str) -> str:
        if re.sub(COPY, "", folder) in BOOK_FOLDERS:
            return ""
        if not self.chapter.search(folder):
            return folder
        pieces = self.chapter.split(re.sub(COPY, "", folder))
        before, *after = [piece.strip("-_ ") for piece in pieces]
        after = [piece for piece in after if not re.fullmatch(ATTEMPT, piece)]
        # With a space between the pieces, s1 and 100 cannot become s1100.
        return " ".join(piece for piece in [before, *after] if piece)
