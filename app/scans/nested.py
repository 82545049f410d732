"""JSON, and the structs and cells of MATLAB: nested lists and mappings to named arrays."""

import json
import math
import re
from itertools import zip_longest
from typing import Any

import numpy as np

from app.scans.limits import MIN_SHOTS, OTHER_ROWS, check_size_of_table
from app.scans.named_arrays import Arrays, Path
from app.scans.numbers import value_of
from physics.advice import RefusalError, refusal

_SURELY_JSON = re.compile(r'\s*+(?:\[\s*+)*+(?:\{\s*+"[^"\n]*+"\s*+:|(?<=\[)\s*+\[|(?<=\[\[))')
# A comment, or the fence of a chat or a README.
_AROUND_JSON = re.compile(r"^(?://|```).*", re.MULTILINE)


def json_arrays(text: str) -> Arrays | None:
    """One document, or one on each line. None if the text is something else."""
    text = _AROUND_JSON.sub("", text)
    if not text.lstrip().startswith(("{", "[")):
        return None
    arrays = Arrays()
    try:
        add_nested(arrays, (), _document(text))
    except json.JSONDecodeError as error:
        if not _SURELY_JSON.match(text):
            return None
        raise RefusalError("damaged_file", [], f"the file is not valid JSON: {error}") from None
    except RecursionError:
        raise refusal("damaged_file", "the file is nested too deeply to be a scan") from None
    return arrays


def _document(text: str) -> Any:
    decoder, documents, position = json.JSONDecoder(parse_int=float), [], 0
    while start := re.compile(r"[^\s,]").search(text, position):
        document, position = decoder.raw_decode(text, start.start())
        documents.append(document)
        check_size_of_table(rows=len(documents) - OTHER_ROWS)
    return documents[0] if len(documents) == 1 else documents


def add_nested(arrays: Arrays, path: Path, value: Any) -> None:
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "O":
            _add_list(arrays, path, np.atleast_1d(value).tolist())
        else:
            arrays.add(path, value)
    elif isinstance(value, dict):
        _add_mapping(arrays, path, value)
    elif isinstance(value, list):
        _add_list(arrays, path, value)
    elif isinstance(value, str):
        arrays.add_text(path, value)


def _add_mapping(arrays: Arrays, path: Path, mapping: dict[str, Any]) -> None:
    names, data = mapping.get("columns"), mapping.get("data")
    lists = [value for value in mapping.values() if isinstance(value, list)]
    unit = mapping.get("unit", mapping.get("units"))
    if isinstance(names, list) and isinstance(data, list):  # pandas' orient="split"
        _add_list(arrays, path, [names, *data])
        add_nested(arrays, (*path, "index"), mapping.get("index"))
    elif path and len(lists) == 1 and isinstance(unit, str) and not _holds(lists[0], list | dict):
        arrays.add(path, _numbers(lists[0]), unit)
    elif _is_keyed_by_numbers(mapping):  # one entry for each shot or frequency
        values = list(mapping.values())
        has_records = _holds(values, dict)
        _add_list(arrays, (*path, "index" if has_records else "key"), list(mapping))
        _add_list(arrays, path if has_records else (*path, "value"), values)
    elif mapping and all(map(_is_keyed_by_numbers, mapping.values())):  # pandas' default
        keys = dict.fromkeys(key for column in mapping.values() for key in column)
        check_size_of_table(len(keys), len(mapping))
        _add_list(arrays, (*path, "index"), list(keys))
        for name, column in mapping.items():
            _add_list(arrays, (*path, name), [column.get(key) for key in keys])
    else:
        for name, value in mapping.items():
            add_nested(arrays, (*path, name), value)


def _add_list(arrays: Arrays, path: Path, items: list[Any]) -> None:
    if _holds(items, dict):
        _add_records(arrays, path, [item if isinstance(item, dict) else {} for item in items])
    elif _holds(items, list | np.ndarray):
        _add_rows(arrays, path, [list(item) if _is_list(item) else [] for item in items])
    elif np.isfinite(numbers := _numbers(items)).any():
        arrays.add(path, numbers.astype(bool) if all(type(x) is bool for x in items) else numbers)
    else:
        arrays.add_text(path, items)


def _add_records(arrays: Arrays, path: Path, records: list[dict[str, Any]]) -> None:
    """Each record is a shot, unless it holds a whole scan."""
    if len(records) == 1 or any(sum(map(_is_long, each.values())) > 1 for each in records):
        for number, record in enumerate(records, start=1):
            _add_mapping(arrays, (*path, str(number)), record)
        return
    names = dict.fromkeys(name for record in records for name in record)
    check_size_of_table(len(records), len(names))
    for name in names:
        _add_list(arrays, (*path, name), [record.get(name) for record in records])


def _add_rows(arrays: Arrays, path: Path, rows: list[list[Any]]) -> None:
    """A matrix, with any names in its first row or its first column."""
    check_size_of_table(rows=len(rows) - 1)
    if any(_holds(row, list | dict | np.ndarray) for row in rows):
        for number, row in enumerate(rows, start=1):
            _add_list(arrays, (*path, str(number)), row)
        return
    narrow, wide = sorted((len(rows), max(map(len, rows))))
    check_size_of_table(wide - 1, narrow)
    columns = list(zip_longest(*rows))
    for series in columns, rows:
        if series and all(len(each) > 2 and _is_name(each[0]) for each in series):
            for name, *values in series:
                _add_list(arrays, (*path, name), values)
            return
    arrays.add(path, np.array([_numbers(list(column)) for column in columns]).T)


def _holds(items: list[Any], kind: Any) -> bool:
    return any(isinstance(item, kind) and getattr(item, "size", 1) for item in items)


def _is_list(value: Any) -> bool:
    return isinstance(value, list) or getattr(value, "ndim", 0) > 0


def _is_long(value: Any) -> bool:
    return _is_list(value) and len(value) >= MIN_SHOTS


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and math.isnan(_number(value))


def _is_keyed_by_numbers(value: Any) -> bool:
    return isinstance(value, dict) and len(value) >= MIN_SHOTS and not any(map(_is_name, value))


def _numbers(items: list[Any]) -> Any:
    return np.array([_number(item) for item in items])


def _number(item: Any) -> float:
    if isinstance(item, str):
        # A comma could mark decimals or thousands.
        return math.nan if "," in item else value_of(item.strip(), "point")
    return float(item) if isinstance(item, int | float | np.integer | np.floating) else math.nan
