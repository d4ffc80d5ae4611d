"""The time that a report takes from cold, and whether every public stock gets one.

    python benchmarks/report.py
    YEARCLASS_OUTSIDE_DATA=FOLDER python benchmarks/report.py OUT [PART_OF_A_NAME ...]

The first reports on the book's cod. The second writes a page into the folder OUT for each public
stock, or for those named, and says if one prints "nan" or "inf" or lacks a figure.
"""

import time

STARTED = time.perf_counter()  # importing the library is part of the wait

import os  # noqa: E402
import re  # noqa: E402
import sys  # noqa: E402
from pathlib import Path  # noqa: E402
from tempfile import TemporaryDirectory  # noqa: E402

from outside_stocks import folders  # noqa: E402

import yearclass as yc  # noqa: E402


def blemishes(page: Path) -> list[str]:
    """The places where the page's text has no number for a number, or no figure for a figure."""
    text = re.sub(r"<[^>]*>", " ", page.read_text(encoding="utf-8"))
    return re.findall(r"(?i).{0,60}(?:\bnan\b|\binf\b|could not be drawn).{0,60}", text)


def time_the_cod() -> None:
    with TemporaryDirectory() as out:
        yc.assess(yc.load("cod2005"), Path(out) / "report.html", quiet=True)
    print(f"{time.perf_counter() - STARTED:.0f} s, and {time.process_time():.0f} s of CPU")


def report_on_each(outside: Path, out: Path, wanted: list[str]) -> None:
    for folder in folders(outside):
        if wanted and not any(part in folder.name for part in wanted):
            continue
        started = time.perf_counter()
        page = out / f"{folder.parent.name}-{folder.name}.html"
        look = yc.assess(folder, page, quiet=True, overwrite=True)
        print(look, *blemishes(page), sep="\n")
        print(f"{page.name}: {time.perf_counter() - started:.0f} s\n", flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        time_the_cod()
    elif "YEARCLASS_OUTSIDE_DATA" in os.environ:
        report_on_each(Path(os.environ["YEARCLASS_OUTSIDE_DATA"]), Path(sys.argv[1]), sys.argv[2:])
    else:
        sys.exit("Set YEARCLASS_OUTSIDE_DATA to the folder of other programs' files.")
