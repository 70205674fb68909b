"""From keyword arguments to the ``Code`` and ``Search`` messages."""

from __future__ import annotations

import json
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _binary, _proto
from ._errors import invalid, warn

# A string is read as the command line reads it: "3,5-7" or "@file". A path is a file.
Values = ArrayLike | Iterable[int] | str | os.PathLike[str]


class CodeArgs(TypedDict, total=False):
    """The flags that describe a code. A value of None is the same as none."""

    n: int
    k: int
    construction: Literal["pw", "nr", "rm", "ga", "ga-exact", "ga-poly", "bec"]
    design_ebn0: float
    design_sigma2: float
    design_erasure: float
    info: Values
    frozen: Values
    info_mask: Values
    frozen_mask: Values
    reliability: Values
    reliability_order: Literal["least-first", "most-first"]
    row: int
    variable: str
    file_format: Literal["rows", "columns", "alist", "qc", "low-bit-first", "high-bit-first"]
    one_based: bool
    bit_reversed: bool
    crc: str | int | Sequence[int] | NDArray[Any]
    conv: str | int | Sequence[int] | NDArray[Any]
    systematic: bool
    constraints: Mapping[int, Iterable[int]] | str | os.PathLike[str]
    generator: Values
    parity_check: Values
    puncture: Values
    shorten: Values
    repeat: Values
    nr: Literal["uplink", "downlink", "pbch"]
    e: int


Weight = int | Literal["all"]
# The proto's `max_weight` for the length of any code.
_ALL_WEIGHTS = 2**32 - 1


class SearchArgs(CodeArgs, total=False):
    """A code, and which of its words to find. ``shard`` is ``(index, count)``."""

    max_weight: Weight
    distance_only: bool
    engine: Literal["auto", "scl", "scl-coset", "scl-whole"]
    shard: tuple[int, int]
    order: Literal[1, 2]
    timeout: float


_SETS = ("info", "frozen", "reliability")
_MASKS = ("info_mask", "frozen_mask")
_PATTERNS = ("puncture", "shorten", "repeat")
_MATRICES = ("generator", "parity_check")
_READABLE = (*_SETS, *_MASKS, *_PATTERNS, *_MATRICES, "constraints")
_READER_ONLY = ("row", "variable", "file_format")
_READER_NEEDS = ("n", "one_based", "bit_reversed", "reliability_order")
_EXCLUSIVE = (
    ("construction", *_SETS, *_MASKS),
    ("design_ebn0", "design_sigma2", "design_erasure"),
)


def _array(field: str, value: Any, dimensions: int, greatest: int) -> NDArray[np.int64]:
    try:
        is_lazy = isinstance(value, Iterable) and not hasattr(value, "__array__")
        array = np.asarray(list(value) if is_lazy else value)
    except ValueError:
        raise invalid(field, "has rows of different lengths") from None
    if array.dtype == bool and greatest > 1:
        raise invalid(field, "is a mask and not a list of positions: see info_mask and frozen_mask")
    if dimensions == 1 and sum(size != 1 for size in array.shape) <= 1:
        array = array.reshape(-1)
    if array.ndim != dimensions:
        hint = "; for a code in each row, give row= or use batch()" if dimensions == 1 else ""
        raise invalid(field, f"has shape {array.shape}, and needs {dimensions} dimensions{hint}")
    if array.dtype.kind not in "biuf":
        raise invalid(field, f"holds {array.dtype}, not numbers")
    is_wrong = ~((array >= 0) & (array <= greatest))
    if array.dtype.kind == "f":
        is_wrong |= array != np.floor(array)
    if is_wrong.any():
        raise invalid(field, f"{array[is_wrong][0]} is not a whole number from 0 to {greatest}")
    return array.astype(np.int64)


def _positions(field: str, value: Any) -> list[int]:
    positions: list[int] = _array(field, value, 1, 2**32 - 1).tolist()
    return positions


def _whole(value: Any) -> Any:
    """A number as an ``int`` if it is whole, as 8.0 is."""
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _polynomial(field: str, value: Any) -> str:
    """The text that the service parses, which is the same as for a batch line."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real):
        return f"number:{_whole(value)}"
    return str(_array(field, value, 1, 1).tolist())


def _read(texts: dict[str, Any], given: dict[str, Any]) -> _proto.Message:
    """Has the binary parse files and strings, so that both read them in the very same way."""
    line = {name: v if isinstance(v, str) else f"@{os.fspath(v)}" for name, v in texts.items()}
    line |= {name: given[name] for name in _READER_NEEDS if name in given}
    line |= {name: given.pop(name) for name in _READER_ONLY if name in given}
    done = _binary.internal("read-code", json.dumps(line, default=lambda v: v.item()).encode())
    report = json.loads(done.stderr)
    if "error" in report:
        raise invalid(*report["error"].split(": ", 1))
    warn(report["warnings"])
    return _proto.kind("Code").FromString(done.stdout)


def _set(code: _proto.Message, field: str, value: Any) -> None:
    if field in _SETS:
        getattr(code, field).SetInParent()
        getattr(code, field).positions.extend(_positions(field, value))
    elif field in _PATTERNS:
        getattr(code, field).extend(_positions(field, value))
    elif field in _MASKS:
        setattr(code, field, _array(field, value, 1, 1).astype(np.uint8).tobytes())
    elif field in _MATRICES:
        bits, matrix = _array(field, value, 2, 1), getattr(code, field)
        matrix.columns = bits.shape[1]
        matrix.rows = np.packbits(bits, axis=1, bitorder="little").tobytes()
    elif field == "constraints":
        if not isinstance(value, Mapping):
            raise invalid(field, "must map each frozen position to the positions that it sums")
        code.constraints.SetInParent()
        # JSON has its keys as strings.
        keys = [int(key) if isinstance(key, str) and key.isdecimal() else key for key in value]
        for position, sources in zip(_positions(field, keys), value.values(), strict=True):
            code.constraints.constraints.add(position=position, sources=_positions(field, sources))
    elif field in ("construction", "reliability_order", "nr"):
        _proto.choose(code, field, value)
    elif field in ("crc", "conv"):
        setattr(code, field, _polynomial(field, value))
    elif field in ("n", "k", "e"):
        _proto.assign(code, field, _whole(value))
    else:
        _proto.assign(code, field, value.item() if isinstance(value, np.generic) else value)


def code_message(arguments: Mapping[str, Any]) -> _proto.Message:
    given = {name: value for name, value in arguments.items() if value is not None}
    for name in given.keys() - CodeArgs.__optional_keys__:
        raise invalid(name, "is not an argument here")
    for group in _EXCLUSIVE:
        first, *others = [name for name in group if name in given] or [""]
        if others:
            raise invalid(others[0], f"cannot be combined with {first}")
    is_text = [name for name in _READABLE if isinstance(given.get(name), str | os.PathLike)]
    population = next((n for n in (*_SETS, *_MASKS) if n in given and n not in is_text), None)
    if population and "row" in given:
        row, rows = given.pop("row"), given[population]
        try:
            is_row = row >= 0 and np.ndim(rows[row]) == 1
        except (TypeError, LookupError):
            is_row = False
        if not is_row:
            raise invalid("row", f"{population} has no row {row}")
        given[population] = rows[row]
    texts = {name: given.pop(name) for name in is_text}
    code = _read(texts, given) if texts or given.keys() & _READER_ONLY else _proto.kind("Code")()
    for name in given.keys() & _EXCLUSIVE[0]:
        if code.WhichOneof("profile"):
            raise invalid(name, "cannot be combined with constraints that have a profile")
    for name, value in given.items():
        _set(code, name, value)
    return code


def weight_limit(weight: Weight | None) -> object:
    return _ALL_WEIGHTS if isinstance(weight, str) and weight.lower() == "all" else _whole(weight)


def search_message(arguments: Mapping[str, Any]) -> _proto.Message:
    rest = dict(arguments)
    max_weight = weight_limit(rest.pop("max_weight", None))
    timeout = rest.pop("timeout", None)
    engine, shard = rest.pop("engine", None), rest.pop("shard", None)
    order = rest.pop("order", None)
    distance_only = rest.pop("distance_only", None)
    search = _proto.new(
        "Search",
        code=code_message(rest),
        max_weight=max_weight,
        distance_only=distance_only,
        timeout_seconds=timeout,
    )
    _proto.choose(search, "engine", engine or "auto", default="auto")
    if order is not None:
        _proto.choose(search, "order", order)
    if shard is not None:
        pair = [] if isinstance(shard, str) else _positions("shard", shard)
        if len(pair) != 2:
            raise invalid("shard", "must be (index, count)")
        search.shard.SetInParent()
        search.shard.index, search.shard.count = pair
    return search
