"""Lists everything public, one fact to a line, for comparison with data/public_interface.txt.

After adding to the interface, pin the addition with `python -m tests.public_interface`.
"""

import argparse
import contextlib
import csv
import functools
import inspect
import io
import json
import re
import tempfile
import tomllib
import typing
from pathlib import Path

import xarray

import app.scans
import physics
import physics.sweeps
import polar_excitons
from app import cli, settings
from app.charts.bands import band_charts
from app.charts.spectrum import spectrum_charts
from app.exports.table import chart_csv
from app.files.experiment import write_setup
from app.views.plan.fields import FIELDS
from app.views.tabs import PageState
from physics.lab.planning.plan import Setup
from tests.lab.cases import SCANS, worked

PINNED = Path(__file__).parent / "data" / "public_interface.txt"
MODULES = physics, physics.sweeps, app.scans
MADE_BY_USERS = {"Gas", "Experiment", "Pulse", "Scan", "Grid", "Choices", "Uncertainties"}
GAS = ["--r-d=0.05", "--temperature=0.1", "--samples=50"]


def facts():
    with tempfile.TemporaryDirectory() as folder:
        return {*_python(), *_flags(), *_links(), *_files(Path(folder))}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


def broken(promised, present):
    """The promises that no longer hold. Asking for less than before breaks none."""
    return sorted(x for x in promised - present if not any(_relaxes(y, x) for y in present))


def _relaxes(fact, promise):
    if promise.endswith(" required"):
        return fact.startswith(promise.removesuffix("required") + "= ")
    if promise.endswith(" by keyword"):
        return fact.startswith(f"{promise} = ")
    if re.search(r" = \w+\(.*\)$", promise):  # a default may gain fields, and must keep its others
        return fact.startswith(promise.removesuffix(")") + ", ")
    (path, requires, before), (same, _, now) = (x.partition(" requires ") for x in (promise, fact))
    asked, asks = (set(re.findall(r"\w+", names)) for names in (before, now))
    return bool(requires and now) and path == same and asks <= asked


def _python():
    for module in MODULES:
        for name in module.__all__:
            yield from _described(f"python {module.__name__}.{name}", getattr(module, name))
    for name in set(polar_excitons.__all__) - set(physics.__all__):
        yield from _described(f"python polar_excitons.{name}", getattr(polar_excitons, name))
    yield from (f"python physics.SPECIES[{name}]" for name in physics.SPECIES)


def _described(path, thing):
    yield path
    if inspect.isfunction(thing):
        yield from _parameters(path, thing)
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        yield from (f"{path} is a {base.__name__}" for base in thing.__mro__[1:-3])
    elif inspect.isclass(thing) and thing is not physics.sweeps.Point:  # which is only passed on
        if thing.__name__ in MADE_BY_USERS:
            yield from _parameters(path, thing)
        yield from _members(path, thing)


def _members(path, cls, above=()):
    """A class that is not exported is pinned by the way to it, so its own name is free."""
    fields = typing.get_type_hints(cls)
    for name in {*dir(cls), *fields}:
        if name.startswith("_"):
            continue
        member = getattr(cls, name, None)
        yield from _described(f"{path}.{name}", member if inspect.isfunction(member) else None)
        for inner in _own_classes(fields.get(name) or _returned(member)):
            if inner not in above and not any(hasattr(x, inner.__name__) for x in MODULES):
                yield from _members(f"{path}.{name}", inner, (*above, inner))


def _returned(member):
    function = member.func if isinstance(member, functools.cached_property) else member
    function = getattr(function, "fget", function)
    with contextlib.suppress(NameError):  # xarray and pandas are imported for the checker alone
        return typing.get_type_hints(function).get("return") if callable(function) else None


def _own_classes(hint):
    if arguments := typing.get_args(hint):
        for each in arguments:
            yield from _own_classes(each)
    elif inspect.isclass(hint) and hint.__module__.split(".")[0] in ("physics", "app"):
        yield from [hint] * (not issubclass(hint, str))


def _parameters(path, function):
    """An optional parameter may be added at the end without changing any of these lines."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [p.name for p in parameters if p.default is p.empty]
    yield f"{path} requires ({', '.join(required)})"
    for position, p in enumerate(parameters):
        place = "by keyword" if p.kind >= p.KEYWORD_ONLY else f"at {position}"
        yield f"{path} takes {p.name} {place}" + f" = {p.default!r}" * (p.default is not p.empty)


def _flags():
    for command in cli.COMMANDS:
        actions = cli.build_parser(command)._actions
        (subparsers,) = (a for a in actions if isinstance(a, argparse._SubParsersAction))
        for action in subparsers.choices[command]._actions:
            if action.dest != "help":
                use = "required" if action.required else f"= {action.default}"
                for name in action.option_strings or [action.dest]:
                    yield f"command {command} {name} {use}"
                    yield from (
                        f"command {command} {name} accepts {c}" for c in action.choices or ()
                    )
    yield from (f"variable {settings.variable(name)}" for name in settings.PARSERS)


def _links():
    yield from (f"link {key}" for key in (*PageState.fields(), *FIELDS))
    for key, field in PageState.fields().items():
        yield from (f"link {key}={choice}" for choice in field.options)


def _files(folder):
    experiment = folder / "experiment.toml"
    experiment.write_text(write_setup(Setup(worked(), physics.Pulse("blackman", 5))))
    yield from _keys("experiment.toml", tomllib.loads(experiment.read_text()))
    out = folder / "out.csv"
    for command, *words in (["spectrum", *GAS, "--width=0.45"], ["plan", experiment]):
        yield from _keys(
            f"{command}.json", json.loads(_run(command, *words, "--json", "--out", out))
        )
        yield from _table(f"{command}.csv", out.read_bytes())
    yield from _keys("fit.json", json.loads(_run("fit", SCANS / "clean.csv", "--json")))

    for name in ("out.csv", "out.nc"):
        _run("sweep", *GAS, "--width=0.2,0.45", "--out", folder / name)
    yield from _table("sweep.csv", out.read_bytes())
    dataset = xarray.load_dataset(folder / "out.nc")
    yield from _keys("sweep.nc attribute", dataset.attrs)
    for name, variable in dataset.variables.items():
        yield f"file sweep.nc {name}({', '.join(variable.dims)}) in {variable.attrs['units']}"

    response = physics.tdhf(physics.hartree_fock(physics.Gas(0.05, 0.45, 0.1)))
    for chart in (*spectrum_charts(response, 0.01), *band_charts(response.ground)):
        yield from _table(f"download {chart.name}.csv", chart_csv(chart))


def _run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert cli.main([str(word) for word in words]) == 0
    return printed.getvalue()


def _keys(path, value):
    if isinstance(value, list) and value:
        yield from _keys(path, value[0])
    elif isinstance(value, dict):
        for key, item in value.items():
            if _is_general(key):
                yield f"file {path} {key}" + f" = {item}" * (key == "format_version")
                yield from _keys(f"{path} {key}", item)


def _table(path, content):
    lines = content.decode().splitlines()
    notes = dict(line[2:].partition(": ")[::2] for line in lines if line.startswith("#"))
    yield from _keys(f"{path} #", {k: v for k, v in notes.items() if not k.startswith("unit of")})
    header = next(csv.reader(line for line in lines if not line.startswith("#")))
    for name in filter(_is_general, header):
        yield f"file {path} column {name} in {notes[f'unit of {name}']}"


def _is_general(name):
    """How many subbands and branches a file has is the solver's choice, and not the format's."""
    return [word for word in name.split("_") if word.isdigit()] in ([], ["0"], ["0", "2"])


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(pinned() | facts())) + "\n", encoding="utf-8")
