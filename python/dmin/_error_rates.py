"""The stream of error rates, gathered so that no finished point is lost."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from _dmin import native
from _dmin.native import Connection, Message

from . import _replies
from ._errors import DminError, invalid, warn, with_partial
from ._results import CodeInfo, Counts, ErrorRatePoint, ErrorRates

# As the proto states them.
DEFAULT_LIST_SIZE = 8
DEFAULT_MAX_ERRORS = 100
DEFAULT_MAX_FRAMES = 1_000_000
DEFAULT_OSD_ORDER = 2

Decoder = Literal["list", "osd"]
# An ``ErrorRateRequest``.
Request = dict[str, Any]
_NO_SUMMARY: dict[str, Any] = {"required_ebn0": None, "required_ebn0_union": None}


def points(ebn0: ArrayLike | str) -> list[float]:
    if isinstance(ebn0, str):
        return native.points(ebn0)
    try:
        values: list[float] = np.asarray(ebn0, float).reshape(-1).tolist()
    except (TypeError, ValueError):
        raise invalid("ebn0", 'must be numbers, or a string such as "1:0.5:3"') from None
    return values


def targets(target: ArrayLike | None) -> list[float]:
    try:
        values: list[float] = np.asarray(target, float).reshape(-1).tolist()
    except (TypeError, ValueError):
        raise invalid("target", "must be a number, or several") from None
    return [] if target is None else values


def only_with(switch: str, is_set: bool, **options: object) -> dict[str, Any] | None:
    """The ``options`` of a ``switch`` that are given. Without it there may be none."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in [] if is_set else given:
        raise invalid(name, f"needs {switch}=True")
    return given if is_set else None


class Curve:
    """The rates of a request, as far as they have come."""

    def __init__(self, connection: Connection, request: Request) -> None:
        self._request = request
        self._replies = connection.replies("ErrorRate", request)
        self._code: CodeInfo | None = None
        self._counts: Counts | None = None
        self._unfinished: list[ErrorRatePoint] = []
        self._crossings: list[Message] = []
        self._summary: Message = None
        self._point_warnings: list[str] = []
        self._closing_warnings: dict[str, None] = {}

    def follow(self) -> Message:
        """Returns the last reply."""
        with closing(self._replies):
            for reply in self._replies:
                self._take(reply)
        return reply

    def _take(self, reply: Message) -> None:
        """After a break the code and its counts come again."""
        if reply.crossings and (reply.summary or not self._summary):
            self._crossings = reply.crossings
        if reply.unfinished or reply.rough:
            rough = map(_replies.point, self._replies.unfinished())
            self._unfinished = [replace(point, partial=True) for point in rough]
        self._summary = reply.summary or reply.so_far or self._summary
        self._code = self._code or _replies.announce(reply.code)
        if not reply.counts:
            self._closing_warnings |= dict.fromkeys(reply.warnings)
        elif not self._counts:
            self._counts = replace(reply.counts, code=self._code)
            self._point_warnings = reply.warnings

    def result(self, partial: bool) -> ErrorRates | None:
        if self._code is None:
            return None
        finished, lack_estimates = self._replies.finished()
        done = {point.ebn0 for point in finished}
        points = [*map(_replies.point, finished)]
        points += [point for point in self._unfinished if point.ebn0 not in done]
        lacks_counts = lack_estimates or not self._counts
        run = self._request.get("simulate")
        return ErrorRates(
            self._code,
            self._counts,
            points,
            **(vars(self._summary) if self._summary else _NO_SUMMARY),
            **({} if run is None else _decoder(run)),
            partial=partial,
            count_partial=lacks_counts and not self._request["no_estimate"],
            warnings=(*self._point_warnings, *self._closing_warnings),
            crossings=tuple(_replies.crossing(each, not self._summary) for each in self._crossings),
        )


def _decoder(run: dict[str, Any]) -> dict[str, Any]:
    if str(run.get("decoder")).lower() == "osd":
        size = {"osd_order": int(run.get("osd_order", DEFAULT_OSD_ORDER))}
    else:
        size = {"list_size": int(run.get("list_size", DEFAULT_LIST_SIZE))}
    return size | {"adaptive": bool(run.get("adaptive")), "seed": int(run.get("seed", 0))}


def gather(connection: Connection, request: Request) -> ErrorRates:
    curve = Curve(connection, request)
    try:
        curve.follow()
    except (DminError, KeyboardInterrupt) as error:
        partial = curve.result(partial=True)
        warn(partial.warnings if partial else ())
        raise with_partial(error, partial) from None
    result = curve.result(partial=False)
    assert result, "the code is the first message"
    warn(result.warnings)
    return result
