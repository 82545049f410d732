"""A DataFrame or a Series as `to_hdf` saves it, in the fixed or the table format."""

import pickletools
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from app.scans.hdf5_datasets import Datasets, text_of
from app.scans.named_arrays import Arrays, as_text
from app.scans.second_setting import names_repeats

_Named = list[tuple[str, NDArray[Any]]]


def add_pandas(arrays: Arrays, datasets: Datasets, store: str) -> None:
    """`store` is the name of its group, with a closing slash."""
    group = datasets.nodes[store[:-1]]
    if f"{store}table" in datasets.nodes:
        columns = _table(datasets, f"{store}table", group)
    elif text_of(group, "pandas_type") == "series":
        values = datasets.read(f"{store}values")
        columns = _levels(datasets, f"{store}index", "index")
        columns += [] if values is None else [(text_of(group, "name") or "values", values)]
    else:
        columns = _levels(datasets, f"{store}axis1", "index") + _blocks(arrays, datasets, store)
    for name, values in columns:
        path = (*store.split("/")[:-1], name)
        arrays.add(path if path not in arrays.found else (*path[:-1], f"{name} again"), values)


def _levels(datasets: Datasets, index: str, unnamed: str = "") -> _Named:
    """A MultiIndex keeps the distinct values of each level, and for each row a place among them."""
    levels, at = [(index, datasets.read(index))], 0
    while f"{index}_level{at}" in datasets.nodes:
        values, places = (datasets.read(f"{index}_{part}{at}") for part in ("level", "label"))
        if values is not None and places is not None:
            blank = b"" if values.dtype.kind == "S" else np.nan
            levels.append((f"{index}_level{at}", np.append(values, blank)[places]))  # −1 is missing
        at += 1
    return [
        (text_of(datasets.nodes[name], "name") or unnamed, values)
        for name, values in levels
        if values is not None and not text_of(datasets.nodes[name], "kind").startswith("date")
    ]


def _blocks(arrays: Arrays, datasets: Datasets, store: str) -> _Named:
    """Each block holds the columns of one type."""
    columns: _Named = []
    at = -1
    while (block := f"{store}block{(at := at + 1)}_values") in datasets.nodes:
        levels = _levels(datasets, f"{store}block{at}_items")
        headings = [[_heading(name, each) for each in values.tolist()] for name, values in levels]
        names = ["/".join(filter(None, each)) for each in zip(*headings, strict=True)]
        node = datasets.nodes[block]
        if "PSEUDOATOM" in node.attrs:
            # Text is stored so as well, and is not missed.
            if not text_of(node, "value_type").startswith("str"):
                reason = "are stored as a pickle: convert them with astype(float)"
                arrays.leave_out((", ".join(names),), reason)
        elif "value_type" not in node.attrs and (values := datasets.read(block)) is not None:
            is_truth = node.id.get_type().get_class() == h5py.h5t.BITFIELD
            names = names or [f"#{each}" for each in range(values.shape[-1])]
            columns += zip(names, values.T.astype(bool) if is_truth else values.T, strict=True)
    return columns


def _heading(level: str, value: Any) -> str:
    if isinstance(value, bytes):
        return as_text(value)
    return f"{level}={value:.12g}" if level and not names_repeats(level) else f"#{value:.12g}"


def _table(datasets: Datasets, name: str, group: Any) -> _Named:
    table = datasets.read(name)
    columns: _Named = []
    if table is None:
        return []
    node, info = datasets.nodes[name], _strings(group, "info")
    index = info[info.index("index_name") + 1 :][:1] if "index_name" in info else []
    for field in table.dtype.names or ():
        if text_of(node, f"{field}_dtype", f"{field}_kind").startswith("date"):
            continue
        rows = table[field].reshape(len(table), -1).T
        names = index if field == "index" else _strings(node, f"{field}_kind")
        if len(names) != len(rows):
            names = [f"{field}/{at + 1}" for at in range(len(rows))] if len(rows) > 1 else [field]
        columns += zip(names, rows, strict=True)
    return columns


def _strings(node: Any, attribute: str) -> list[str]:
    """The words in a pickled attribute, with each tuple's joined. It is only scanned, never run."""
    pickled = node.attrs.get(attribute)
    if not isinstance(pickled, bytes):
        return []
    words: list[str] = []
    memo: dict[Any, Any] = {}
    marks, last = [], None
    for operation, argument, _ in pickletools.genops(bytes(pickled)):
        if operation.name == "PUT":
            memo[argument] = last
        last = memo.get(argument) if operation.name == "GET" else None
        last = argument if operation.name in ("UNICODE", "STRING") else last
        if last is not None:
            words.append(last)
        elif operation.name == "MARK":
            marks.append(len(words))
        elif operation.name in ("TUPLE", "LIST", "DICT") and (start := marks.pop()) < len(words):
            words[start:] = ["/".join(filter(None, words[start:]))[:200]]
    return words
