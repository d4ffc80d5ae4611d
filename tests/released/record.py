"""Record what a release promises. Run it with that release's library, never with a later one:

    PYTHONPATH=RELEASE/lib python tests/released/record.py RELEASE tests/released/COMMIT

The tests hold today's code to every folder that has been recorded beside this file.
"""

import argparse
import contextlib
import dataclasses
import inspect
import json
import pkgutil
import re
import runpy
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import yearclass as yc
import yearclass.__main__

# The reference names these in its prose.
COLOURS = "BLUE", "ORANGE", "GREEN", "RED", "PINK", "SKY", "GREY"
CONSTANTS = [
    "yearclass.DATA",
    "yearclass.study.DOMES",
    "yearclass.study.WORLDS",
    *(f"yearclass.display.{c}" for c in COLOURS),
]


def parameters(function):
    """Each as `name`, `name=default` or `**name`, with `*` before those that need their name."""
    found = []
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(text.startswith("*") for text in found):
            found.append("*")
        found.append(str(p.replace(annotation=p.empty)))
    return found


def resolve(path):
    """What a user gets by that path. `display.grid` is a function, though a module has its name."""
    parent, _, name = path.rpartition(".")
    return getattr(pkgutil.resolve_name(parent), name)


def listed(release):
    """Every function and class of the library reference, by each path that it gives."""
    page = (release / "book" / "library.md").read_text(encoding="utf-8")
    yield from re.findall(r"auto(?:function|class):: (\S+)", page)
    for name, value in vars(yc.cohort).items():
        if inspect.isfunction(value) and name[0] != "_" and value.__module__ == yc.cohort.__name__:
            yield from (f"yearclass.theory.cohort.{name}", f"yearclass.cohort.{name}")
    yield from ("yearclass.study.truth", "yearclass.study.stored")


def is_promised(release, path, member):
    """Whether the reference shows a member of a class. It may list some, or exclude some."""
    page = (release / "book" / "library.md").read_text(encoding="utf-8")
    options = re.search(rf"autoclass:: {re.escape(path)}\n((?: +:.*\n)*)", page)[1]
    lists = dict(re.findall(r":([\w-]+): (.+)", options))
    if "members" in lists:
        return member in lists["members"].split(", ")
    return member[0] != "_" and member not in lists.get("exclude-members", "").split(", ")


def interface(release):
    """The parameters of whatever can be called, and None for whatever can only be read."""
    found = dict.fromkeys(CONSTANTS)
    for path in listed(release):
        value = resolve(path)
        if not inspect.isclass(value):
            found[path] = parameters(value)
            continue
        built_by_users = path.rpartition(".")[0] in ("yearclass", "yearclass.display")
        has_fields = dataclasses.is_dataclass(value)
        found[path] = (
            parameters(value) if built_by_users and has_fields and value is not yc.Fit else None
        )
        fields = [field.name for field in dataclasses.fields(value)] if has_fields else []
        own = [
            name for base in value.__mro__ if "yearclass" in base.__module__ for name in vars(base)
        ]
        for name in sorted({*fields, *own}):
            if is_promised(release, path, name):
                member = getattr(value, name, None)
                is_method = name not in fields and inspect.isroutine(member) and callable(member)
                found[f"{path}:{name}"] = parameters(member) if is_method else None
    return found


def parser_of(program):
    """The parser of a program's command line, caught before the program does anything."""
    patch = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True)
    with patch as parse_args, contextlib.suppress(SystemExit):
        parse_args.side_effect = SystemExit
        program()
    return parse_args.call_args.args[0]


def options(root):
    """What each argument of each command takes, under a key such as `yearclass assess --peels`."""
    programs = {
        "yearclass": yearclass.__main__.main,
        "run.py": runpy.run_path(str(root / "run.py"))["main"],
    }
    found = {}
    for name, program in programs.items():
        # argparse has no public list of a parser's arguments.
        (commands,) = (a.choices for a in parser_of(program)._actions if a.nargs == argparse.PARSER)
        for command, parser in commands.items():
            by_position = [action for action in parser._actions if not action.option_strings]
            for action in parser._actions:
                default = action.default
                if isinstance(default, Path):  # it may lead through the folder of the checkout
                    default = default.name
                for flag in action.option_strings or [by_position.index(action) + 1]:
                    found[f"{name} {command} {flag}"] = {
                        "values": action.nargs,
                        "type": getattr(action.type, "__name__", None),
                        "default": default,
                        "choices": list(action.choices or ()),
                        "required": action.required,
                    }
    return found


def small_stock():
    """Invented numbers that use every item and column of format 2."""

    def table(first, years=range(2001, 2004), ages=(0, 1, 2)):
        values = first + np.arange(len(years) * len(ages)).reshape(len(years), -1) / 64
        return pd.DataFrame(values, years, list(ages))

    catch = table(1000)
    catch.iloc[1] = 0, np.nan, 1.125
    indices = {
        "Spring, north": yc.Index(
            table(5, [2000, 2002, 2004], (1, 2)), timing=(0.25, 0.5), plus_group=True, source="=A1"
        ),
        "=trawl": yc.Index(
            table(6, ages=(0, 2)), table(7)[0], timing=(0, 1), total_ages=(1, 2), kind="fishery"
        ),
        "Høst": yc.Index(table(8, ages=[1]), table(9, [1999, 2003])[0], total_unit="numbers"),
        "eggs": yc.Index(total=table(1e9)[0], total_unit="spawning_biomass"),
        "weighed": yc.Index(total=table(10)[0], weights=table(0.125, [2001, 2003], (1, 2))),
        "retired": yc.Index(table(11), in_use=False),
    }
    return yc.Stock(
        catch,
        natural_mortality=0.2,
        catch_weights=table(1),
        stock_weights=table(0.5, range(2000, 2005)),
        spawning_weights=table(0.75),
        maturity=table(0.25),
        f_before_spawning=0.125,
        m_before_spawning=table(0.375),
        indices=indices,
        total_catch=table(3000, range(1998, 2004))[0],
        older_catch_weights=table(2, ages=(2, 3, 4)),
        older_stock_weights=table(1.5, ages=(2, 3, 4)),
        name='Blåhvilling; "small"',
        sources={"catch_numbers": "Table 1", "maturity": "+a report"},
        notes=("Invented.", "-2 means nothing."),
    )


def as_data(value):
    """A stock, or any part of one, as plain lists and dictionaries."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: as_data(part) for key, part in value.items()}
    if isinstance(value, pd.DataFrame | pd.Series):
        return pd.DataFrame(value).to_csv(lineterminator=" | ")
    return list(value) if isinstance(value, tuple) else value


def main(release, target):
    assert Path(yc.__file__).is_relative_to(release), "this is not the release's own library"
    stock = small_stock()
    for name in "stock", "stock.xlsx":
        yc.write_stock(stock, target / name)
    run = re.search(r"for action in \((.*)\)", (release / "run.py").read_text(encoding="utf-8"))
    contents = (release / "_toc.yml").read_text(encoding="utf-8")
    promises = {
        "interface": interface(release),
        "cases": dict.fromkeys(yc.published.cases()),
        "commands": dict.fromkeys(run[1].split(", ")),
        "options": options(release),
        "chapters": dict.fromkeys(re.findall(r"book/(\d\d-\S+)", contents)),
        "stock": as_data(stock),
    }
    for name, entries in promises.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        text = "{\n" + ",\n".join(lines) + "\n}\n"
        (target / f"{name}.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
