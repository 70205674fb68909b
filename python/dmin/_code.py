"""From keyword arguments to the ``Code`` and ``Search`` messages."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _messages as pb
from . import _parser, _proto
from ._errors import invalid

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
    scores: ArrayLike | Iterable[float] | str | os.PathLike[str]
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
    cyclic: str | int | Sequence[int] | NDArray[Any]
    bch: bool
    extend: bool
    puncture: Values
    shorten: Values
    repeat: Values
    nr: Literal["uplink", "downlink", "pbch"]
    e: int
    name: str


Weight = int | Literal["all"]
# The proto's `max_weight` for the length of any code.
_ALL_WEIGHTS = 2**32 - 1


class SearchArgs(CodeArgs, total=False):
    """A code, and which of its words to find. ``shard`` is ``(index, count)``."""

    max_weight: Weight
    distance_only: bool
    by_coset: bool
    dual: bool
    engine: Literal["auto", "scl", "scl-coset", "scl-whole"]
    shard: tuple[int, int]
    route: str
    order: Literal[1, 2]
    timeout: float


_MAX_POSITION = 2**32 - 1
_SETS = ("info", "frozen", "reliability")
_MASKS = ("info_mask", "frozen_mask")
_PROFILES = (*_SETS, *_MASKS, "scores")
_PATTERNS = ("puncture", "shorten", "repeat")
_MATRICES = ("generator", "parity_check")
_READABLE = (*_PROFILES, *_PATTERNS, *_MATRICES, "constraints")
_READER_ONLY = ("row", "variable", "file_format")
_READER_NEEDS = ("n", "one_based", "bit_reversed", "reliability_order")
_EXCLUSIVE = (
    ("construction", *_PROFILES),
    ("design_ebn0", "design_sigma2", "design_erasure"),
)


def _numbers(field: str, value: Any, dimensions: int) -> NDArray[Any]:
    try:
        is_lazy = isinstance(value, Iterable) and not hasattr(value, "__array__")
        array = np.asarray(list(value) if is_lazy else value)
    except ValueError:
        raise invalid(field, "has rows of different lengths") from None
    if dimensions == 1 and sum(size != 1 for size in array.shape) <= 1:
        array = array.reshape(-1)
    if array.ndim != dimensions:
        hint = "; for a code in each row, give row= or use batch()" if dimensions == 1 else ""
        raise invalid(field, f"has shape {array.shape}, and needs {dimensions} dimensions{hint}")
    if array.dtype.kind not in "biuf":
        raise invalid(field, f"holds {array.dtype}, not numbers")
    return array


def _array(field: str, value: Any, dimensions: int, greatest: int) -> NDArray[np.int64]:
    array = _numbers(field, value, dimensions)
    if array.dtype == bool and greatest > 1:
        raise invalid(field, "is a mask and not a list of positions: see info_mask and frozen_mask")
    is_wrong = ~((array >= 0) & (array <= greatest))
    if array.dtype.kind == "f":
        is_wrong |= array != np.floor(array)
    if is_wrong.any():
        raise invalid(field, f"{array[is_wrong][0]} is not a whole number from 0 to {greatest}")
    return array.astype(np.int64)


def _positions(field: str, value: Any) -> list[int]:
    # Each call of NumPy takes microseconds, and a design loop gives an array of whole numbers.
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iu":
        positions: list[int] = value.tolist()
        if positions and min(positions) >= 0 and max(positions) <= _MAX_POSITION:
            return positions
    positions = _array(field, value, 1, _MAX_POSITION).tolist()
    return positions


def whole(value: Any) -> Any:
    """A number as an ``int`` if it is whole, as 8.0 is."""
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _polynomial(field: str, value: Any) -> str:
    """The text that the service parses, which is the same as for a batch line."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real):
        return f"number:{whole(value)}"
    return str(_array(field, value, 1, 1).tolist())


def _read(texts: dict[str, Any], given: dict[str, Any]) -> pb.Code:
    line = {name: v if isinstance(v, str) else f"@{os.fspath(v)}" for name, v in texts.items()}
    line |= {name: given[name] for name in _READER_NEEDS if name in given}
    line |= {name: given.pop(name) for name in _READER_ONLY if name in given}
    return _parser.code(line)


def _set(code: pb.Code, field: str, value: Any) -> None:
    if field in _SETS:
        getattr(code, field).SetInParent()
        getattr(code, field).positions.extend(_positions(field, value))
    elif field == "scores":
        code.scores.SetInParent()
        code.scores.scores.extend(_numbers(field, value, 1).astype(float).tolist())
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
    elif field == "cyclic" and isinstance(value, int) and value >= 2**128:
        # The service reads no longer decimal, and a BCH code's polynomial can be.
        code.cyclic = hex(value)
    elif field in ("crc", "conv", "cyclic"):
        setattr(code, field, _polynomial(field, value))
    elif field in ("n", "k", "e"):
        _proto.assign(code, field, whole(value))
    else:
        _proto.assign(code, field, value.item() if isinstance(value, np.generic) else value)


def _check_names(given: dict[str, Any]) -> None:
    for name in given.keys() - CodeArgs.__optional_keys__:
        raise invalid(name, "is not an argument here")
    for group in _EXCLUSIVE:
        if len(given.keys() & group) > 1:
            first, second, *_ = (name for name in group if name in given)
            raise invalid(second, f"cannot be combined with {first}")


def _pick_row(given: dict[str, Any]) -> None:
    """Applies ``row`` to an array with a code in each row. That of a file is for the parser."""
    population = next((name for name in _PROFILES if name in given), None)
    if population is None:
        return
    row = given.pop("row")
    rows = given[population]
    try:
        is_row = row >= 0 and np.ndim(rows[row]) == 1
    except (TypeError, LookupError):
        is_row = False
    if not is_row:
        raise invalid("row", f"{population} has no row {row}")
    given[population] = rows[row]


def code_message(arguments: Mapping[str, Any]) -> pb.Code:
    given = {name: value for name, value in arguments.items() if value is not None}
    _check_names(given)
    is_text = [name for name in given if name in _READABLE and _is_text(given[name])]
    texts = {name: given.pop(name) for name in is_text}
    if "row" in given:
        _pick_row(given)
    code = _read(texts, given) if texts or given.keys() & _READER_ONLY else pb.Code()
    if code.WhichOneof("profile"):
        for name in given.keys() & _EXCLUSIVE[0]:
            raise invalid(name, "cannot be combined with constraints that have a profile")
    for name, value in given.items():
        _set(code, name, value)
    return code


def _is_text(value: object) -> bool:
    return isinstance(value, str) or hasattr(value, "__fspath__")


def weight_limit(weight: Weight | None) -> int | None:
    is_all = isinstance(weight, str) and weight.lower() == "all"
    limit: int | None = _ALL_WEIGHTS if is_all else whole(weight)
    return limit


def search_message(arguments: Mapping[str, Any]) -> pb.Search:
    rest = dict(arguments)
    engine = rest.pop("engine", None)
    shard = rest.pop("shard", None)
    order = rest.pop("order", None)
    dual = rest.pop("dual", None)
    if dual not in (None, False, True):
        raise invalid("dual", f"must be True or False, and is {dual!r}")
    search = _proto.new(
        pb.Search,
        max_weight=weight_limit(rest.pop("max_weight", None)),
        distance_only=rest.pop("distance_only", None),
        by_coset=rest.pop("by_coset", None),
        route=rest.pop("route", None),
        timeout_seconds=rest.pop("timeout", None),
    )
    (search.dual_of if dual else search.code).CopyFrom(code_message(rest))
    if engine:
        _proto.choose(search, "engine", engine, default="auto")
    if order is not None:
        _proto.choose(search, "order", order)
    if shard is not None:
        pair = [] if isinstance(shard, str) else _positions("shard", shard)
        if len(pair) != 2:
            raise invalid("shard", "must be (index, count)")
        search.shard.SetInParent()
        search.shard.index, search.shard.count = pair
    return search
