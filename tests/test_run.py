"""Setting up: what run.py says when it cannot, the pins, and the builds that leave things out."""

import json
import os
import runpy
import shutil
import socket
import subprocess
import sys
import sysconfig
import venv
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from zipfile import ZipFile

import pytest

import pins
from downloads import write_downloads
from environment import ROOT, says_it_needs_jax
from execution import Runner
from exercises import text
from pages import describe, page_cells
from yearclass.models import needs_jax


def load_run(folder):
    spec = spec_from_file_location("run", folder / "run.py")
    spec.loader.exec_module(module := module_from_spec(spec))
    return module


@pytest.fixture
def run(tmp_path):
    """run.py, at the top of a project that holds only what setting up reads."""
    folder = tmp_path / "project"
    folder.mkdir()
    for name in "run.py", "pyproject.toml", "constraints.txt":
        (folder / name).write_bytes((ROOT / name).read_bytes())
    return load_run(folder)


@pytest.fixture
def pip(run, monkeypatch):
    """Stands in for pip. It keeps each command, and gives the next of its `replies`."""

    def pip(command, **options):
        pip.commands.append(command)
        code, said = pip.replies.pop(0)
        return subprocess.CompletedProcess(command, code, stderr=said.encode())

    pip.commands = []
    run.BIN.mkdir(parents=True)
    run.PYTHON.touch()
    monkeypatch.setattr(run, "start", lambda *arguments: 0)
    monkeypatch.setattr(subprocess, "run", pip)
    return pip


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("sys.version_info", (3, 10, 9), "Python 3.10"),
        ("sys.version_info", (3, 16, 0), "Python 3.16"),
        ("sys.maxsize", 2**31 - 1, "a 32-bit Python"),
        ("platform.python_implementation", lambda: "PyPy", "PyPy"),
        ("sysconfig.get_config_var", lambda name: 1, "a free-threaded Python"),
    ],
)
def test_an_unsupported_python_is_told_what_to_install(run, monkeypatch, name, value, said):
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(name, value)
        run.set_up()
    assert stop.match(f"This is {said}, .* 3.11 to 3.15.\nInstall one") and not run.VENV.exists()


@pytest.mark.parametrize("reply", [(1, "ERROR: Operation cancelled by user"), (-9, "")])
def test_an_interrupted_installation_is_done_again_and_then_left_alone(run, pip, capsys, reply):
    pip.replies = [reply, (0, "")]
    with pytest.raises(SystemExit, match="interrupted. Run the same command again"):
        run.set_up()
    run.set_up()
    run.set_up()
    assert "did not finish" in capsys.readouterr().out
    assert ["--force-reinstall" in command for command in pip.commands] == [False, True]


@pytest.mark.parametrize(
    ("said", "wheelhouse", "advice"),
    [
        ("[Errno 28] No space left on device", False, "disk is full"),
        ("No matching distribution found for numpy", True, "wheelhouse lacks a package"),
        ("No matching distribution found for numpy", False, "systems that are served"),
        ("something else", False, "To start afresh"),
    ],
)
def test_a_failure_of_pip_comes_with_advice(run, pip, capsys, said, wheelhouse, advice):
    pip.replies = [(1, said)]
    if wheelhouse:
        run.WHEELS.mkdir()
    with pytest.raises(SystemExit, match=advice):
        run.set_up()
    assert said in capsys.readouterr().err and ("--no-index" in pip.commands[0]) == wheelhouse


def install_a_command(run):
    """Stands in for pip, in a real .venv: the library, and a command that says where it runs."""
    venv.create(run.VENV, symlinks=os.name != "nt")
    site = Path(sysconfig.get_path("purelib", "venv", {"base": run.VENV}))
    (site / "_yearclass.pth").write_text(str(run.ROOT / "lib"))
    (site / "pip").symlink_to(Path(find_spec("pip").origin).parent)
    info = site / "where-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: where\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[console_scripts]\nwhere = where:main\n")
    (run.ROOT / "lib").mkdir()
    code = "import sys\ndef main(): print(sys.prefix, __file__, sep='\\n')"
    (run.ROOT / "lib" / "where.py").write_text(code)
    (run.BIN / "where").write_text(f"#!{run.PYTHON}\nimport where\nwhere.main()")
    (run.BIN / "where").chmod(0o755)


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for pip writes a POSIX command")
@pytest.mark.parametrize(
    ("move", "change"),
    [(shutil.move, "nothing"), (shutil.copytree, "pins")],
)
def test_a_moved_or_copied_project_runs_its_own_code(run, monkeypatch, capsys, move, change):
    monkeypatch.setattr(run, "install", lambda unfinished: install_a_command(run))
    run.set_up()
    there = run.ROOT.with_name("Zoë's fish course")
    move(run.ROOT, there, **({"symlinks": True} if move is shutil.copytree else {}))
    if change == "pins":
        (there / "constraints.txt").write_text("numpy==3")
    moved = load_run(there)
    installs = []
    monkeypatch.setattr(moved, "install", lambda unfinished: installs.append(unfinished))
    moved.set_up()
    moved.set_up()
    assert capsys.readouterr().out.count("Pointing .venv") == 1
    assert installs == ([False] if change == "pins" else [])
    said = subprocess.check_output([moved.BIN / "where"], encoding="utf-8")
    assert said.splitlines() == [str(moved.VENV), str(there / "lib" / "where.py")]
    assert str(run.VENV) not in (moved.BIN / "activate").read_text(encoding="utf-8")


def test_a_move_that_cannot_be_followed_gives_the_remedy_and_is_not_forgotten(
    run, pip, monkeypatch
):
    run.PLACE.write_bytes(b"elsewhere")
    run.STAMP.write_text(run.fingerprint(b"elsewhere"))
    monkeypatch.setattr(run, "start", lambda *arguments: 1)
    for _ in range(2):
        with pytest.raises(SystemExit, match="could not be written again. Delete"):
            run.set_up()


def test_a_missing_network_is_named(run, monkeypatch):
    """With the real pip, whose only index is a port of our own at which nothing listens."""
    for name in [name for name in os.environ if name.upper().startswith("PIP_")]:
        monkeypatch.delenv(name)
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{dead.getsockname()[1]}/")
        monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
        monkeypatch.setenv("PIP_RETRIES", "1")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with pytest.raises(SystemExit, match="could not be downloaded. Connect to the network"):
            run.set_up()


@pytest.mark.parametrize(("fails", "programs"), [(0, ["build", "pdf.py"]), (2, ["build"])])
def test_the_pdf_is_printed_only_from_a_good_build(run, monkeypatch, fails, programs):
    started = []
    monkeypatch.setattr(run, "start", lambda *words, **_: started.append(words[1]) or fails)
    assert run.pdf() == fails
    assert [getattr(word, "name", word) for word in started] == programs


def test_the_pins_serve_the_pythons_that_run_py_admits_and_name_no_address(run):
    ends = [tuple(map(int, pins.PYTHONS[i].split("."))) for i in (0, -1)]
    assert ends == [run.OLDEST, run.NEWEST]
    assert "://" not in pins.CONSTRAINTS.read_text(encoding="utf-8")


def test_written_pins_give_each_target_its_own_version():
    def version(python, system):
        return "3" if python == "3.15" else "2" if "apple" in system and python != "3.11" else "1"

    resolved = {target: {"a": version(*target)} for target in pins.TARGETS}
    written = "\n".join(pins.lines_for("a", resolved))
    assert {target: pins.pins_for(target, written) for target in pins.TARGETS} == resolved


def test_the_want_of_jax_is_one_clear_error(monkeypatch):
    monkeypatch.setattr(needs_jax, "find_spec", lambda name: None)
    with pytest.raises(RuntimeError, match="need JAX.*Intel Mac.*XSA work without it"):
        needs_jax.require_jax()


def test_a_page_says_that_it_needs_jax_if_and_only_if_it_used_it():
    pytest.importorskip("jax")
    runner = Runner(ROOT)
    runs = {page: run for page in ROOT.glob("book/*.ipynb") if (run := runner.last(page))}
    if not runs:
        pytest.skip("the book is not built: run `python3 run.py build` first")
    assert not [page.name for page, run in runs.items() if run.used_jax != says_it_needs_jax(page)]


def test_a_page_without_solutions_has_neither_workings_nor_keys():
    page = ROOT / "book" / "02-cohorts.ipynb"
    key = runpy.run_path(ROOT / "exercises" / "answer_keys" / "chapter_02.py")
    keys = {"exercise_1": describe(key["exercise_1"])}
    whole, bare = (" ".join(map(text, page_cells(page, keys, s)[:-1])) for s in (True, False))
    for secret in "yc-solution", "data-key", "at_age_5 = 810", "About half the cohort":
        assert secret in whole and secret not in bare
    assert "Exercise 2.1" in bare and "hand that in" in bare


def test_downloads_without_solutions_hold_none_and_still_run(tmp_path):
    write_downloads(ROOT, [ROOT / "book" / "02-cohorts.ipynb"], tmp_path, solutions=False)
    for name in "02-cohorts", "yearclass":
        with ZipFile(tmp_path / f"{name}.zip") as archive:
            assert not [file for file in archive.namelist() if "/solutions/" in file]
            keys = [archive.read(file) for file in archive.namelist() if "/answer_keys/" in file]
            assert keys and not [key for key in keys if b"Exercise(" in key]
    with ZipFile(tmp_path / "02-cohorts.zip") as archive:
        archive.extractall(tmp_path)
    folder = tmp_path / "02-cohorts" / "exercises"
    cells = json.loads((folder / "02-cohorts.ipynb").read_text(encoding="utf-8"))["cells"]
    code = "\n".join(text(cell) for cell in cells if cell["cell_type"] == "code")
    said = subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True)
    assert said.count("Hand in this notebook") == 4
