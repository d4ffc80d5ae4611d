"""Damaged copies of our own files: each ends in a table or a DataError, in little memory.

YEARCLASS_FUZZ_CASES sets how many copies of each kind are tried.
"""

import io
import os
import random
import re
import shutil
import tracemalloc
import zipfile

import pytest

import yearclass as yc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

CASES = int(os.environ.get("YEARCLASS_FUZZ_CASES", 10))
MOST_BYTES = 60e6  # what docs/formats.md allows a refusal
WORDS = [
    *(b"", b"0", b"-1", b"0.5", b"9999", b"1e308", b"1e999", b"1e-320", b"9" * 20, b"9" * 5000),
    *(b"NA", b"nan", b"inf", b"year", b"age", b"total", b"all", b"7+", b"+gp", b"#REF!", b"1*9"),
    *(b'"', b",", b";", b"\t", b"\r", b"\n", b"\0", b"\xff", b"#", b"..", b"/", b"x" * 300),
    *("²".encode(), "٣".encode(), b"XFD1048576", b"A0", b"_xD800_"),
]
WORD = re.compile(rb'[^\s,<>="]+')


def damaged(content, rng):
    """One slip of a hand, a program or a disk."""
    words = list(WORD.finditer(content))
    if not words:
        return content + rng.choice(WORDS)
    # Half of the damage falls near the top, where sizes and headings are.
    word = rng.choice(words[:40] if rng.random() < 0.5 else words)
    before = content[: word.start()]
    after = content[word.end() :]
    lines = content.splitlines(keepends=True)
    line = rng.randrange(len(lines))
    byte = rng.randrange(len(content))
    return rng.choice(
        [
            before + rng.choice(WORDS) + after,
            before + rng.choice(WORDS) + after,
            before + rng.choice(words)[0] + after,
            before + word[0] + rng.choice(WORDS) + after,
            content.replace(word[0], rng.choice(WORDS[:9])),
            content[:byte],
            content[:byte] + rng.randbytes(1) + content[byte + 1 :],
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[: line + 1] + lines[line:]),
            b"".join(lines[line:]),
        ]
    )


def damaged_workbook(content, rng):
    """Mostly damage to one part's XML, since a checksum gives away damage to the zip."""
    if rng.random() < 0.2:
        damage = bytearray(content)
        damage[-rng.randrange(1, 1500)] = rng.randrange(256)  # the zip's list of its parts
        return bytes(damage)
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        victim = rng.choice([name for name in old.namelist() if not re.search("theme|Props", name)])
        for name in old.namelist():
            part = old.read(name)
            values = list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+', part))
            if name == victim and rng.random() < 0.8:  # the XML stays well formed
                value = rng.choice(values)
                word = rng.choice([rng.choice(WORDS), rng.choice(values)[0]])
                part = part[: value.start()] + word + part[value.end() :]
            elif name == victim:
                part = damaged(part, rng)
            new.writestr(name, part)
    return packed.getvalue()


@pytest.fixture
def samples(request, tmp_path, plain):
    """The reader, the path to give it, and the files to damage."""

    def copy(name):
        return shutil.copy(yc.DATA / name, tmp_path / name.rpartition("/")[2])

    match request.param:
        case "table":
            read, path = yc.read_table, copy("cod2005/catch_numbers.csv")
        case "tuning":
            read, path = yc.read_indices, copy("examples/tuning.dat")
        case "noaa":
            read, path = yc.read_noaa_vpa, copy("examples/noaa_vpa.dat")
        case "workbook":
            read, path = yc.read_stock, copy("examples/whiting.xlsx")
        case "layout":
            read, path = yc.read_stock, shutil.copytree(yc.DATA / "cod2000", tmp_path / "cod")
        case fixture:
            read, path = yc.read_stock, request.getfixturevalue(fixture)
    files = sorted(filter(os.path.isfile, path.iterdir())) if path.is_dir() else [path]
    return read, path, files


@pytest.mark.parametrize(
    "samples",
    ["table", "tuning", "noaa", "workbook", "layout", "sam", "asap", "taf"],
    indirect=True,
)
def test_damage_ends_in_a_table_or_a_data_error(samples):
    read, path, files = samples
    read(path)
    refused = 0
    for seed in range(CASES):
        rng = random.Random(seed)
        file = rng.choice(files)
        original = file.read_bytes()
        if file.suffix == ".xlsx":
            content = damaged_workbook(original, rng)
        else:
            content = damaged(original, rng)
            if rng.random() < 0.3:
                content = damaged(content, rng)
        file.write_bytes(content)
        if seed % 5 == 0:  # tracing is slow
            tracemalloc.start()
        try:
            read(path)
        except yc.DataError as error:
            refused += 1
            assert path.name in str(error), f"seed {seed}"
        finally:
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
        assert peak < MOST_BYTES, f"seed {seed}"
        file.write_bytes(original)
    assert refused


def test_an_effort_of_nearly_nothing_is_refused_by_its_cell(tmp_path):
    (tmp_path / "t.dat").write_text("Cod\n101\nspring\n2001 2001\n1 1 0 0\n1 2\n1e-320 5 6\n")
    with pytest.raises(yc.DataError, match="t.dat, line 7: index, year 2001, age 1: inf"):
        yc.read_indices(tmp_path / "t.dat")
