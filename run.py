"""Set up .venv if need be, and then build, test or open the book. It needs only Python."""

# Keep to the syntax of Python 3.6, so that an old Python gets as far as being told that it is old.
import argparse
import hashlib
import os
import platform
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")
STAMP = VENV / "installed.txt"
PLACE = VENV / "place.txt"  # where the project was when .venv last worked
WHEELS = ROOT / "wheelhouse"
OLDEST, NEWEST = (3, 11), (3, 15)
NOTEBOOK_FOLDERS = [name for name in ("book", "solutions", "exercises") if (ROOT / name).is_dir()]
NBVAL = ("--nbval-lax", "--nbval-current-env", "-n", "2", "--dist", "loadscope")
PINNED = ("--quiet", "--only-binary", ":all:", "-c", "constraints.txt")
UNFINISHED = "unfinished"
INTERRUPTED = "The installation was interrupted. Run the same command again to finish it."
# Run in .venv, this writes each package's commands again, with the tool that pip writes them with.
REWRITE_COMMANDS = """
import sysconfig
from importlib.metadata import distributions
from pip._vendor.distlib.scripts import ScriptMaker

maker = ScriptMaker(None, sysconfig.get_path("scripts"))
maker.clobber = True
maker.variants = {""}
for package in distributions(path=[sysconfig.get_path("purelib")]):
    for entry in package.entry_points:
        if entry.group in ("console_scripts", "gui_scripts"):
            maker.make(f"{entry.name} = {entry.value}", {"gui": entry.group == "gui_scripts"})
    if package.name == "pip":  # which also goes by the Python's version
        maker.make(f"pip{sysconfig.get_python_version()} = pip._internal.cli.main:main")
"""


def environment(**more: str) -> dict:
    path = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    return {**os.environ, "PATH": path, "PYTHONUTF8": "1", **more}


def start(*command: object, **variables: str) -> int:
    """Run a program from the top of the project."""
    return subprocess.call(list(map(str, command)), cwd=ROOT, env=environment(**variables))


def call(*arguments: object) -> int:
    """Run a module of the environment."""
    return start(PYTHON, "-m", *arguments)


def require_supported_python() -> None:
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        this = "Python {}.{}".format(*sys.version_info)
    elif sys.maxsize < 2**32:
        this = "a 32-bit Python"
    elif platform.python_implementation() != "CPython":
        this = platform.python_implementation()
    elif sysconfig.get_config_var("Py_GIL_DISABLED"):
        this = "a free-threaded Python"
    else:
        return
    oldest, newest = ("{}.{}".format(*version) for version in (OLDEST, NEWEST))
    name = "py -3.13" if os.name == "nt" else "python3.13"
    sys.exit(
        f"This is {this}, and yearclass needs the ordinary 64-bit Python, {oldest} to {newest}.\n"
        "Install one from python.org, where it can live beside this one, and ask for it by name:\n"
        f"    {name} run.py {' '.join(sys.argv[1:])}"
    )


def advice(said: str) -> str:
    """What to do about a failure of pip, from what it said."""
    if "No space left" in said:
        return "The disk is full. Free about 2 GB, and run the same command again."
    if re.search("(?i)connection|to connect|timed out|proxyerror|sslerror", said):
        return (
            "The packages could not be downloaded. Connect to the network (behind a proxy, set "
            "HTTPS_PROXY), and run the same command again. With no network, ask for the folder "
            f"wheelhouse that `run.py wheels` makes on a machine like yours, and put it in {ROOT}."
        )
    if not re.search("No matching distribution|ResolutionImpossible", said):
        return f"See pip's message above. To start afresh, delete {VENV} and run this again."
    if WHEELS.is_dir():
        return (
            f"{WHEELS} lacks a package for this Python and system. Make it again on a machine "
            "like this one, or move it away to install from the network."
        )
    return (
        "A package named above could not be found for this system. book/setup.md lists the "
        f"systems that are served. If yours is one, delete {VENV} and run this again."
    )


def pip(*arguments: object) -> None:
    """Run pip, and stop with advice if it fails."""
    command = list(map(str, [PYTHON, "-m", "pip", *arguments]))
    done = subprocess.run(command, cwd=ROOT, env=environment(), stderr=subprocess.PIPE)
    said = done.stderr.decode("utf-8", "replace")
    print(said, end="", file=sys.stderr)
    if done.returncode < 0 or "cancelled by user" in said:
        raise KeyboardInterrupt
    if done.returncode:
        sys.exit(f"\nThe installation failed. {advice(said)}")


def make_venv() -> None:
    for link in BIN.glob("python*"):
        if not link.exists():  # the Python that it stood for has been removed
            link.unlink()
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    except subprocess.CalledProcessError:
        sys.exit("This Python cannot install pip. On Debian or Ubuntu, install python3-venv.")
    except OSError as error:
        sys.exit(f"Cannot make {VENV}: {error.strerror}. Move the project to a folder of your own.")


def fingerprint(root: bytes) -> str:
    """What the stamp says when today's pins have been installed for a project at `root`."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    return hashlib.sha256(pins + root).hexdigest()


def install(unfinished: bool) -> None:
    options = ["--no-index", "--find-links", str(WHEELS)] if WHEELS.is_dir() else []
    if unfinished:
        print("The last installation did not finish, so every package will be installed again.")
        options.append("--force-reinstall")  # pip would take a half-written package for whole
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    if not PYTHON.exists() or call("pip", "--version"):
        make_venv()
    STAMP.write_text(UNFINISHED, encoding="utf-8")
    pip("install", *PINNED, *options, "-e", ".[dev]")


def follow_move() -> None:
    """Write the project's path wherever .venv holds an old one. This needs no network."""
    print(f"Pointing .venv at the project's folder, {ROOT}.", flush=True)
    remedy = f"Delete {VENV}, and run the same command again."
    builder = venv.EnvBuilder(symlinks=os.name != "nt")
    try:
        context = builder.ensure_directories(str(VENV.resolve()))
        builder.setup_scripts(context)  # such as `activate`
        for pattern in ("lib/python*/site-packages", "Lib/site-packages"):
            for pointer in VENV.glob(f"{pattern}/*yearclass.pth"):
                pointer.write_text(str(ROOT / "lib"), encoding="utf-8")
    except OSError as error:
        sys.exit(f"Cannot write {error.filename}: {error.strerror}. {remedy}")
    if start(PYTHON, "-c", REWRITE_COMMANDS):
        sys.exit(f"The commands in {BIN} could not be written again. {remedy}")


def set_up() -> None:
    """Install the pinned packages unless they are installed, and mend .venv if it has moved."""
    require_supported_python()
    here = os.fsencode(ROOT)
    found = STAMP.read_text(encoding="utf-8") if STAMP.exists() else ""
    if found == fingerprint(here) and PYTHON.exists():
        return
    before = PLACE.read_bytes() if PLACE.exists() else b""
    try:
        if found != fingerprint(before) or not PYTHON.exists():
            install(unfinished=found == UNFINISHED)
        if found and before != here:
            follow_move()
    except KeyboardInterrupt:
        sys.exit(f"\n{INTERRUPTED}")
    PLACE.write_bytes(here)
    STAMP.write_text(fingerprint(here), encoding="utf-8")


def build(no_solutions: bool = False) -> int:
    """Build the HTML book, running only the notebooks that need it; any warning fails it."""
    # A folder of its own, where no figure or download of a full build can be left lying.
    out = ROOT / "_build" / "no-solutions" if no_solutions else ROOT
    command = [BIN / "jupyter-book", "build", ROOT, "--path-output", out, "-W", "--keep-going"]
    failed = start(*command, "--all", YEARCLASS_NO_SOLUTIONS="1" * no_solutions)
    if not failed:
        print(f"\nOpen {(out / '_build' / 'html' / 'index.html').as_uri()}", flush=True)
    return failed


def pdf() -> int:
    """Build the book, and print it as one PDF."""
    return build() or start(PYTHON, ROOT / "tools" / "pdf.py")


def test() -> int:
    """Run every test and docstring example, and every notebook through nbval."""
    return call("pytest", "-q", *NBVAL, "--doctest-modules", "tests", "lib", *NOTEBOOK_FOLDERS)


def check(chapters: list) -> int:
    """Run the notebooks of some chapters, or of all, and name any cell that fails."""
    notebooks = []
    for prefix in [f"{number:02}-" for number in chapters] or [""]:
        found = [p for name in NOTEBOOK_FOLDERS for p in (ROOT / name).glob(f"{prefix}*.ipynb")]
        if not found:
            sys.exit(f"There is no chapter {int(prefix[:-1])}.")
        notebooks += sorted(path.relative_to(ROOT) for path in found)
    return call("pytest", "-q", *NBVAL, *notebooks)


def lab() -> int:
    """Open JupyterLab."""
    return call("jupyterlab")


def wheels() -> int:
    """Download every package into wheelhouse/, for setting up with no network."""
    return call("pip", "wheel", *PINNED, "-w", WHEELS, ".[dev]", "editables")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(metavar="command")
    commands.required = True
    for action in (build, pdf, test, check, lab, wheels):
        command = commands.add_parser(action.__name__, help=action.__doc__)
        command.set_defaults(action=action)
        if action is check:
            command.add_argument("chapters", nargs="*", type=int, help="chapter numbers")
        if action is build:
            about = "leave out the exercises' solutions and keys, and build in _build/no-solutions"
            command.add_argument("--no-solutions", action="store_true", help=about)
    chosen = vars(parser.parse_args())
    set_up()
    try:
        return chosen.pop("action")(**chosen)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
