"""Programs written against a release keep working, and the stocks that it saved keep opening."""

import dataclasses
import inspect
import json
import re
import runpy
import sys
from pathlib import Path

import pytest

import yearclass as yc
from yearclass.__main__ import main

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
record = runpy.run_path(str(HERE / "record.py"))


@pytest.fixture(params=["b608c0a", "b343503"])
def release(request):
    return HERE / request.param


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


def is_among(parameter, now):
    """A parameter may gain a default, and a default that is a dataclass may gain fields."""

    def pieces(text):
        return set(re.split(r", |[()]", text))

    return any(parameter == p.partition("=")[0] or pieces(parameter) <= pieces(p) for p in now)


def breaks(then, now):
    """The ways in which a call that suited the parameters `then` could fail or change `now`."""

    def by_position(parameters):
        return [p.partition("=")[0] for p in parameters[: first_star(parameters)]]

    def first_star(parameters):
        return next((i for i, p in enumerate(parameters) if p[0] == "*"), len(parameters))

    found = []
    if by_position(now)[: len(by_position(then))] != by_position(then):
        found.append("the order has changed")
    found += [f"{p} is gone or changed" for p in then if p != "*" and not is_among(p, now)]
    found += [f"{p} is required" for p in now if "=" not in p and p[0] != "*" and p not in then]
    return found


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("a b=1 * c=2", False),
        ("a=0 b=1 d=3 c=2 **more", False),
        ("a b=2 * c=2", True),
        ("a d=3 b=1 * c=2", True),
        ("a * b=1 c=2", True),
        ("a b * c=2", True),
        ("a b=1", True),
        ("x b=1 * c=2", True),
        ("a b=1 * c=2 d", True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(now, broken):
    assert bool(breaks(["a", "b=1", "*", "c=2"], now.split())) == broken


def test_a_default_may_gain_a_field_but_not_change_one():
    assert not breaks(["s=S(a=1, b=2)"], ["s=S(a=1, c=3, b=2)"])
    assert breaks(["s=S(a=1, b=2)"], ["s=S(a=1, b=3)"])


def test_every_name_and_call_is_still_accepted(release):
    interface, faults = recorded(release, "interface"), []
    for entry, then in interface.items():
        path, _, member = entry.partition(":")
        value = record["resolve"](path)
        if member:
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            if member in [field.name for field in fields] and then is None:
                continue
            value = getattr(value, member)
        if then is not None:
            faults += [f"{entry}: {fault}" for fault in breaks(then, record["parameters"](value))]
        elif inspect.isfunction(value):
            faults.append(f"{entry} has become a method")
    assert len(interface) > 300 and not faults


def test_every_published_case_keeps_its_name(release):
    assert set(recorded(release, "cases")) <= set(yc.published.cases())


def test_chapters_keep_their_numbers_and_file_names(release):
    then = list(recorded(release, "chapters"))
    now = re.findall(r"book/(\d\d-[\w-]+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
    assert now[: len(then)] == then
    for folder in "book", "exercises", "solutions":
        assert not [name for name in then if not (ROOT / folder / f"{name}.ipynb").is_file()]


def test_run_py_keeps_its_commands(release, monkeypatch, capsys):
    run = runpy.run_path(str(ROOT / "run.py"))["main"]
    called = []
    monkeypatch.setitem(run.__globals__, "set_up", lambda: None)
    monkeypatch.setitem(run.__globals__, "call", lambda *words: called.extend(map(str, words)))
    for command in recorded(release, "commands"):
        monkeypatch.setattr(sys, "argv", ["run.py", command, "--help"])
        with pytest.raises(SystemExit, match="^0$"):
            run()
        assert f"run.py {command}" in capsys.readouterr().out
    monkeypatch.setattr(sys, "argv", ["run.py", "check", "3", "4"])
    run()
    assert {"03-vpa.ipynb", "04-adapt.ipynb"} <= {Path(word).name for word in called}


def test_yearclass_keeps_its_commands(tmp_path):
    with pytest.raises(SystemExit, match="^0$"):
        main(["--version"])
    main(["workshop", str(tmp_path), "--solutions"])
    assert (tmp_path / "solutions" / "03-vpa.ipynb").is_file()


def option_breaks(then, now):
    """The ways in which a command line that suited the arguments `then` could fail or change."""
    found = [f"{key} is gone" for key in then if key not in now]
    for key in then.keys() & now.keys():
        found += [
            f"{key}: its {part} has changed"
            for part in ("values", "type", "default")
            if now[key][part] != then[key][part]
        ]
        if now[key]["choices"] and not set(then[key]["choices"]) <= set(now[key]["choices"]):
            found.append(f"{key} has lost a choice")
    commands = {key.rpartition(" ")[0] for key in then}
    for key, argument in now.items():
        was_required = key in then and then[key]["required"]
        if argument["required"] and not was_required and key.rpartition(" ")[0] in commands:
            found.append(f"{key} is required")
    return found


@pytest.mark.parametrize(
    ("key", "change", "broken"),
    [
        ("yearclass assess --models", {"choices": ["adapt", "xsa", "new"]}, False),
        ("yearclass assess --new", {}, False),
        ("yearclass new 1", {"required": True}, False),
        ("yearclass assess --models", {"choices": ["adapt"]}, True),
        ("yearclass assess --models", {"default": "xsa"}, True),
        ("yearclass assess --new", {"required": True}, True),
    ],
)
def test_the_comparison_of_options_tells_a_break_from_an_addition(key, change, broken):
    models = {"values": "+", "type": None, "default": None, "required": False}
    models["choices"] = ["adapt", "xsa"]
    then = {"yearclass assess --models": models}
    assert bool(option_breaks(then, then | {key: models | change})) == broken
    assert option_breaks(then, {})


@pytest.mark.parametrize("release", ["b343503"], indirect=True)  # b608c0a has no such record
def test_every_command_keeps_its_options(release):
    then = recorded(release, "options")
    assert {"yearclass assess --peels", "yearclass mark --seconds"} <= set(then)
    assert not option_breaks(then, record["options"](ROOT))


def held_by(now, then):
    """The part of `now` that was there `then`. A later `Stock` or `Index` may have more fields."""
    return {key: held_by(now[key], then[key]) for key in then} if isinstance(then, dict) else now


@pytest.mark.parametrize("name", ["stock", "stock.xlsx"])
def test_a_saved_stock_opens_whole(release, name):
    stock, then = yc.read_stock(release / name), recorded(release, "stock")
    assert held_by(record["as_data"](stock), then) == then
    assert list(stock.indices) == list(then["indices"])
    assert stock.landed_fraction is None
    for name, index in stock.indices.items():
        if "in_use" not in then["indices"][name]:  # format 1
            assert index.in_use and index.weights is None


def test_a_stock_that_needs_nothing_new_is_saved_as_the_release_saved_it(release, tmp_path):
    yc.write_stock(yc.read_stock(release / "stock"), tmp_path)
    then, now = (
        {file.name: file.read_text(encoding="utf-8") for file in folder.iterdir()}
        for folder in (release / "stock", tmp_path)
    )
    assert now == then
