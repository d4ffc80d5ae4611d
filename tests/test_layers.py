import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import yearclass as yc

PACKAGE = Path(yc.__file__).parent
LAYERS = ["stock", "theory", "files", "models", "analysis", "published", "display"]
LAYERS += ["marking", "report"]
MODULES = [path for layer in LAYERS for path in sorted((PACKAGE / layer).rglob("*.py"))]


def imported(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_point_down_the_layers():
    upwards = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in MODULES
        for name in imported(path)
        if name.split(".")[0] == "yearclass"
        and (name + ".").split(".")[1]
        not in LAYERS[: LAYERS.index(path.relative_to(PACKAGE).parts[0]) + 1]
    ]
    assert len(MODULES) > 30 and not upwards


@pytest.mark.parametrize("module", [yc, yc.display, yc.published, yc.study])
def test_the_library_reference_lists_every_public_name(module):
    page = (Path(__file__).parent.parent / "book" / "library.md").read_text(encoding="utf-8")
    names = [name for name in module.__all__ if callable(getattr(module, name))]
    assert names and not [name for name in names if f":: {module.__name__}.{name}\n" not in page]
