"""Results as a flat pandas frame."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ._errors import DminError, invalid
from ._results import CodeInfo, Counts, ErrorRates, Partial, Ranking

if TYPE_CHECKING:
    import pandas

Result = Counts | ErrorRates | Ranking | DminError
Row = dict[str, Any]
_INT64_END = 2**63


def to_frame(results: Result | Iterable[Result]) -> pandas.DataFrame:
    """A row for each count, point or candidate, and for each error, with its text in ``error``.

    A row of unfinished work has ``partial`` set. Whole numbers stay exact. It needs pandas.
    """
    import pandas

    each = [results] if isinstance(results, Result) else results
    rows = [row for result in each for row in _rows(result)]
    names = [name for name in _columns(rows) if any(row.get(name) is not None for row in rows)]
    columns = {name: [row.get(name) for row in rows] for name in names}
    # These two are there even if empty, so that code which tests them need not ask first.
    columns["partial"] = [bool(row.get("partial")) for row in rows]
    columns["error"] = columns.pop("error", [None] * len(rows))
    series = {name: pandas.Series(values, dtype=_dtype(values)) for name, values in columns.items()}
    return pandas.DataFrame(series)


def _columns(rows: list[Row]) -> list[str]:
    """In the order of the fullest row first, so that an error in the first row moves none."""
    return [*{name: None for row in sorted(rows, key=len, reverse=True) for name in row}]


def _dtype(values: list[Any]) -> str | None:
    """pandas would round whole numbers to floats where one is missing."""
    present = [value for value in values if value is not None]
    if not present or any(type(value) is not int for value in present):
        return None
    return "Int64" if max(present) < _INT64_END else "object"


def _code(code: CodeInfo) -> Row:
    return {"name": code.name, "n": code.n, "k": code.k, "crc": code.crc, "conv": code.conv}


def _spectrum(spectrum: dict[int, int], d_min: int | None) -> Row:
    """``count`` has the words at the minimum distance already."""
    return {} if [*spectrum] == [d_min] else {f"A_{w}": words for w, words in spectrum.items()}


def _rows(result: object) -> Iterator[Row]:
    match result:
        case Counts():
            shard = result.shard and "{}/{}".format(*result.shard)
            row: Row = {"d_min": result.d_min, "count": result.count, "shard": shard}
            row |= {"better": result.better}
            row |= _spectrum(result.spectrum, result.d_min)
            yield _code(result.code) | row | {"partial": shard is not None}
        case Partial():
            row = {"no_word_below": result.no_word_below, "lightest_seen": result.lightest_seen}
            yield _code(result.code) | row | _spectrum(result.spectrum, None) | {"partial": True}
        case ErrorRates():
            yield from _points(result)
        case Ranking():
            for candidate in result.results:
                row = {"d_min": candidate.d_min, "count": candidate.count}
                row |= {"sc_error_rate": candidate.sc_error_rate} | candidate.choice
                yield _code(result.code) | row
        case DminError():
            rows = (
                [*_rows(result.partial)]
                if isinstance(result.partial, Partial | Ranking | ErrorRates)
                else []
            )
            for row in rows or [{"name": result.name}]:
                yield {"partial": bool(rows)} | row | {"error": str(result)}
        case _:
            raise invalid("results", f"a {type(result).__name__} has no rows")


def _points(rates: ErrorRates) -> Iterator[Row]:
    head = _code(rates.code)
    if rates.counts:
        head |= {"d_min": rates.counts.d_min, "count": rates.counts.count}
    if rates.count_partial:
        head |= {"count_partial": True}
    if rates.list_size:
        head |= {"list_size": rates.list_size, "adaptive": rates.adaptive, "seed": rates.seed}
    elif rates.osd_order is not None:
        head |= {"osd_order": rates.osd_order, "seed": rates.seed}
    for point in rates.points:
        row = dataclasses.asdict(point)
        if not point.rare:
            del row["rare"], row["floor_unknown"]
        row["low"], row["high"] = row.pop("interval") or (None, None)
        yield head | row
