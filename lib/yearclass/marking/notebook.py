"""Reads a notebook's code without running it. Stored outputs are never read."""

import ast
import json
import re
import warnings

KEY = r"answer_keys[./](\w+)"
UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)


def code_cells(content: bytes) -> list[str]:
    """The source of each code cell. One that is tagged skip-execution counts as empty."""
    sources = []
    try:
        for cell in json.loads(content)["cells"]:
            if cell["cell_type"] != "code":
                continue
            tags = cell.get("metadata", {}).get("tags", [])
            sources.append("" if "skip-execution" in tags else "".join(cell["source"]))
    except UNREADABLE as error:
        raise ValueError(f"it cannot be read as a notebook ({error})") from error
    return sources


def imported_keys(cells: list[str]) -> list[str]:
    """The modules of `answer_keys` that the code imports, in order and once each."""
    modules = []
    for cell in cells:
        if "answer_keys" not in cell:
            continue
        nodes = _parse(cell)
        if nodes is None:
            modules += _keys_by_line(cell)
            continue
        for node in nodes:
            modules += re.findall(KEY, " ".join(_imported_by(node)))
    return list(dict.fromkeys(modules))


def sets_any(cell: str, names: set[str]) -> bool:
    """Whether the cell assigns or defines any of the names. If it is not Python, mentions one."""
    nodes = _parse(cell)
    if nodes is None:
        return not names.isdisjoint(re.findall(r"\w+", _without_comments(cell)))
    for node in nodes:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id in names:
            return True
        if isinstance(node, ast.FunctionDef) and node.name in names:
            return True
    return False


def _parse(cell: str) -> list[ast.AST] | None:
    """Every node of the cell's syntax tree, or None if it has a magic or a syntax error."""
    try:
        with warnings.catch_warnings(action="ignore"):  # such as of a stray backslash
            return list(ast.walk(ast.parse(cell)))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _imported_by(node: ast.AST) -> list[str]:
    match node:
        case ast.Import(names=names):
            return [alias.name for alias in names]
        case ast.ImportFrom(module=module, names=names):
            return [f"{module}.{alias.name}" for alias in names]
        case ast.Call(func=function, args=[ast.Constant(value=str(name)), *_]):
            return [name] if "import" in ast.unparse(function) else []
    return []


def _keys_by_line(cell: str) -> list[str]:
    modules = []
    for line in _without_comments(cell).splitlines():
        if listed := re.match(r"\s*from answer_keys import (.+)", line):
            modules += re.findall(r"\w+", listed[1])
        elif re.match(r"\s*(from|import|%run) ", line):
            modules += re.findall(KEY, line)
    return modules


def _without_comments(cell: str) -> str:
    return re.sub(r"#.*", "", cell)
