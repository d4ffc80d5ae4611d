"""Reads the participant from the name that a course platform gives to a file or a folder."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from .walk import Place

# Numbers that would pass for Canvas's, as in notes_2026_0131_ or week_12_2026_.
_DATE = r"20\d\d_[01]\d[0-3]\d_|20\d{6}_\d{4}_|20\d{6}_\d{6}_|\d+_20\d\d_"
SCHEMES = {
    "Moodle": r"(?P<name>.+?)_(?P<number>\d+)_assignsubmission_",
    # The name here is the assignment's and the participant's, joined by an underscore.
    "Blackboard": r"(?P<name>.+?_.+?)_attempt_\d{4}(-\d\d){5}",
    "Brightspace": r"(?P<number>\d+)-\d+ - (?P<name>.+?) ?- [^-]*\d{4}",
    "Canvas": rf"(?P<name>[^_]+)_(?:(?i:late)_)?(?!{_DATE})(?P<number>\d\d+)_\d{{3,}}_",
}

Work = dict[Place, set[str]]  # the chapters in each notebook


@dataclass
class _Sender:
    platform: str
    name: str
    number: str
    download: Place  # the folder or zip in which the platform's name is found
    chapters: set[str]


def platform_names(work: Work) -> tuple[dict[Place, str], list[str]]:
    """The participant of each notebook that a platform has named, and notes on what was assumed."""
    senders = _senders(work)
    _drop_assignments([one for one in senders.values() if one.platform == "Blackboard"])

    by_name = defaultdict(list)
    for sender in senders.values():
        by_name[sender.name].append(sender)
    counts = Counter(sender.platform for sender in senders.values())
    notes = [
        f"{platform}'s naming is assumed for {n} notebook(s)." for platform, n in counts.items()
    ]
    for name, group in by_name.items():
        numbered = [sender for sender in group if sender.number]
        numbers = sorted({sender.number for sender in numbered})
        if len(numbers) < 2:
            continue
        listed = ", ".join(numbers)
        if any(_are_two_people(one, other) for one in numbered for other in numbered):
            notes.append(f"More than one participant is called {name}. Each of {listed} has a row.")
            for sender in numbered:
                sender.name = f"{name} ({sender.number})"
        else:
            notes.append(f"{name} is taken to be one participant, with Moodle's numbers {listed}.")
    return {place: sender.name for place, sender in senders.items()}, notes


def _senders(work: Work) -> dict[Place, _Sender]:
    """The sender is read from the outermost name, since a participant chooses the inner ones.

    A folder or a zip that holds two senders is a whole download, whatever its name looks like.
    """
    candidates = {place: _candidates(place, chapters) for place, chapters in work.items()}
    held = defaultdict(set)
    for found in candidates.values():
        for sender in found:
            held[sender.download].add((sender.name, sender.number))
    downloads = [download for download, senders in held.items() if len(senders) > 1]

    senders = {}
    for place, found in candidates.items():
        depths = [len(download) for download in downloads if place[: len(download)] == download]
        for sender in found:
            if len(sender.download) >= max(depths, default=0):
                senders[place] = sender
                break
    return senders


def _candidates(place: Place, chapters: set[str]) -> list[_Sender]:
    """Each part of the place that follows a platform's scheme, from the outside in."""
    senders = []
    for depth, part in enumerate(place):
        for platform, pattern in SCHEMES.items():
            if found := re.match(pattern, part):
                number = found.groupdict().get("number", "")
                senders.append(_Sender(platform, found["name"], number, place[:depth], chapters))
                break
    return senders


def _are_two_people(one: _Sender, other: _Sender) -> bool:
    if one.number == other.number:
        return False
    if one.platform != "Moodle" or other.platform != "Moodle":
        return True
    # Moodle numbers a participant afresh in each assignment, and each download is of one.
    is_zip = "".join(one.download).lower().endswith(".zip")
    in_one_zip = is_zip and one.download == other.download
    return in_one_zip or not one.chapters.isdisjoint(other.chapters)


def _drop_assignments(senders: list[_Sender]) -> None:
    """Cut the assignment from each of Blackboard's names.

    Both halves may hold underscores. The assignment is the opening that a chapter's files share.
    """
    words = [sender.name.split("_") for sender in senders]
    for sender, own in zip(senders, words, strict=True):
        shared = []
        for other, theirs in zip(senders, words, strict=True):
            is_same_chapter = not sender.chapters.isdisjoint(other.chapters)
            if is_same_chapter and theirs != own and theirs[0] == own[0]:
                shared.append(_words_in_common(own, theirs))
        start = min(shared, default=1)
        while start < len(own) - 1 and own[start].isdigit():  # the 2 of Week_2
            start += 1
        sender.name = "_".join(own[start:])


def _words_in_common(one: list[str], other: list[str]) -> int:
    """How many words open both lists, leaving at least one in each."""
    count = 0
    while count < min(len(one), len(other)) - 1 and one[count] == other[count]:
        count += 1
    return count
