"""The experiment file: everything `physics.plan` takes, as versioned TOML."""

import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import tomli_w

from app.files.text import check_size, decode, read_limited
from physics.advice import RefusalError, refusal
from physics.lab import Experiment, Pulse, Uncertainties
from physics.lab.planning.plan import Setup
from physics.parameters import SCAN, UNCERTAINTIES

FORMAT_VERSION = 1
MAX_BYTES = 1_000_000
_LISTED_KEYS = 10
_KEYS = {
    "experiment": [each.name for each in fields(Experiment)],
    "pulse": [each.name for each in fields(Pulse)],
    "scan": [*SCAN, "shuffle"],
    "model": ["correlations", "linear"],
    "uncertainties": [*UNCERTAINTIES],
}
# What text gains on its way through a web page or a chat: hard spaces, and a fence.
_PASTED = re.compile(r"\xa0|^```\w*$", re.MULTILINE)
# tomllib's time and memory grow as the square of the parts of a key. Ours have at most two.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\]|\\.)*+"|'[^']*+')[ \t]*+){8}""")


def write_setup(setup: Setup) -> str:
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, **setup.experiment.inputs}
    if setup.pulse is not None:
        document["pulse"] = setup.pulse.inputs
    for table in "scan", "model":
        if given := {key: value for key, value in setup.options.items() if key in _KEYS[table]}:
            document[table] = given
    if setup.uncertainties.inputs:
        document["uncertainties"] = setup.uncertainties.inputs
    return "# An experiment for `polar-excitons plan` and the Plan tab.\n" + tomli_w.dumps(document)


def read_setup(data: bytes) -> Setup:
    """Parse a file. Its experiment keys stand at the top, or under [experiment]."""
    check_size(data, MAX_BYTES)
    try:
        return _setup(_parse(_PASTED.sub(" ", decode(data))))
    except RecursionError:
        raise refusal("nested", "the file is nested too deeply to be an experiment") from None


def _setup(document: dict[str, Any]) -> Setup:
    _check_version(document)
    tables = {name: document.pop(name, {}) for name in _KEYS}
    for name, table in tables.items():
        if not isinstance(table, dict):
            text = f"{name} must be a table, opened by a line [{name}], got {table!r:.60}"
            raise RefusalError("not_a_table", (), text)
    if twice := document.keys() & tables["experiment"].keys():
        text = f"{min(twice)} is given both at the top and under [experiment]"
        raise RefusalError("given_twice", (), text)
    tables["experiment"] |= document
    if problems := [text for name in _KEYS for text in _unknown_keys(name, tables[name])]:
        raise RefusalError("unknown_key", (), "; ".join(problems[:_LISTED_KEYS]))
    experiment = Experiment(**tables["experiment"])
    options = tables["scan"] | tables["model"]
    options["uncertainties"] = Uncertainties(**tables["uncertainties"])
    return Setup(experiment, _pulse(tables["pulse"]), **options)


def load_setup(path: Path) -> Setup:
    """Read a file, naming it in any complaint."""
    try:
        return read_setup(read_limited(path, MAX_BYTES))
    except RefusalError as error:
        raise error.within(f"{path}: ") from None


def _parse(text: str) -> dict[str, Any]:
    for place, line in enumerate(text.split("\n"), start=1):
        if not line.lstrip().startswith("#") and _LONG_KEY.search(line):
            reason = f"line {place} has a key of over 8 dotted parts: {line.strip()!r:.60}"
            raise RefusalError("long_key", (), reason)
    try:
        return tomllib.loads(text)
    except ValueError as error:  # TOMLDecodeError, or an integer of thousands of digits
        number = str(error).rpartition("(at line ")[2].partition(",")[0]
        line = text.split("\n")[int(number) - 1] if number.isdigit() else text.split("\n")[-1]
        raise RefusalError(
            "not_toml",
            (),
            f"the file is not valid TOML: {error} in {line.strip()!r:.80}. Write key = value, "
            'with a decimal point in numbers and straight quotes round text, as in "40K87Rb"',
        ) from None


def _check_version(document: dict[str, Any]) -> None:
    version = document.pop("format_version", FORMAT_VERSION)
    if isinstance(version, bool) or version != FORMAT_VERSION:
        is_later = isinstance(version, int) and version > FORMAT_VERSION
        advice = "; a later format needs a later polar-excitons" * is_later
        advice += "; write numbers without quotes" * isinstance(version, str)
        text = f"format_version must be {FORMAT_VERSION}, got {version!r:.40}{advice}"
        raise RefusalError("format_version", (), text)


def _unknown_keys(table: str, given: Collection[str]) -> list[str]:
    problems = []
    for key in [key for key in given if key not in _KEYS[table]][:_LISTED_KEYS]:
        where = "" if table == "experiment" else f" under [{table}]"
        known = _KEYS[table] + ["format_version", *list(_KEYS)[1:]] * (table == "experiment")
        if home := next((name for name, keys in _KEYS.items() if key in keys), None):
            advice = "it belongs " + (
                "above the first [table] line" if home == "experiment" else f"under [{home}]"
            )
        elif close := difflib.get_close_matches(key.lower()[:100], known, n=1, cutoff=0.5):
            advice = f"did you mean {close[0]}?"
        else:
            advice = f"the keys are {', '.join(known)}"
        problems.append(f"unknown key {key!r:.60}{where} ({advice})")
    return problems


def _pulse(table: Mapping[str, Any]) -> Pulse | None:
    if not table:
        return None
    if missing := [key for key in ("shape", "duration_ms") if key not in table]:
        raise RefusalError("missing", (), f"[pulse] is missing {' and '.join(missing)}")
    return Pulse(**table)
