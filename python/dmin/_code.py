"""The keywords of a code and of a search, and those of their values that need NumPy."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
    """A code, and which of its words to find.

    ``shard`` is ``(index, count)``, and ``better_than`` is ``(d_min, count)``.
    """

    max_weight: Weight
    distance_only: bool
    better_than: tuple[int, int]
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


def _part(field: str, value: Any) -> Any:
    """An array as its field of the ``Code`` message."""
    if field in _SETS:
        return {"positions": _positions(field, value)}
    if field == "scores":
        return {"scores": _numbers(field, value, 1).astype(float).tolist()}
    if field in _PATTERNS:
        return _positions(field, value)
    if field in _MASKS:
        return _array(field, value, 1, 1).astype(np.uint8).tobytes()
    if field in _MATRICES:
        bits = _array(field, value, 2, 1)
        rows = np.packbits(bits, axis=1, bitorder="little")
        return {"columns": bits.shape[1], "rows": rows.tobytes()}
    if not isinstance(value, Mapping):
        raise invalid(field, "must map each frozen position to the positions that it sums")
    # JSON has its keys as strings.
    keys = [int(key) if isinstance(key, str) and key.isdecimal() else key for key in value]
    rules = zip(_positions(field, keys), value.values(), strict=True)
    return {field: [{"position": at, "sources": _positions(field, sums)} for at, sums in rules]}


def _plain(field: str, value: Any) -> object:
    """Any other value as a batch line would have it."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if field == "better_than" and not isinstance(value, str):
        return ",".join(map(str, value)) if isinstance(value, Iterable) else str(value)
    if isinstance(value, str | float) or isinstance(value, int) and value.bit_length() < 64:
        return value
    if field in _READABLE:
        return f"@{os.fsdecode(value)}"
    if field == "cyclic" and isinstance(value, int) and value >= 2**128:
        # The parser reads no longer decimal, and a BCH code's polynomial can be.
        return hex(value)
    if field in ("crc", "conv", "cyclic"):
        is_number = isinstance(value, numbers.Real)
        return f"number:{value}" if is_number else str(_array(field, value, 1, 1).tolist())
    if isinstance(value, numbers.Real) and not isinstance(value, int):
        return float(value)
    if field == "shard":
        return "/".join(map(str, _positions(field, value)))
    return str(value)


def _row(field: str, rows: Any, row: Any) -> Any:
    """That of an array with a code in each row."""
    try:
        if row >= 0 and np.ndim(rows[row]) == 1:
            return rows[row]
    except (TypeError, LookupError):
        pass
    raise invalid("row", f"{field} has no row {row}")


def split(keywords: Mapping[str, Any]) -> tuple[dict[str, object], dict[str, Any]]:
    """The values for the command line's parser, and the arrays as a ``Code`` message."""
    given = {name: value for name, value in keywords.items() if value is not None}
    profiles = [name for name in ("construction", *_PROFILES) if name in given]
    if len(profiles) > 1:
        raise invalid(profiles[1], f"cannot be combined with {profiles[0]}")
    readable = [name for name in given if name in _READABLE]
    arrays = {n: given.pop(n) for n in readable if not isinstance(given[n], str | os.PathLike)}
    if "row" in given and profiles and profiles[0] in arrays:
        arrays[profiles[0]] = _row(profiles[0], arrays[profiles[0]], given.pop("row"))
    parts = {name: _part(name, value) for name, value in arrays.items()}
    return {name: _plain(name, value) for name, value in given.items()}, parts


def weight_limit(weight: Weight | None) -> Weight | None:
    return _ALL_WEIGHTS if isinstance(weight, str) and weight.lower() == "all" else weight
