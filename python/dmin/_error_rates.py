"""The stream of error rates, gathered so that no finished point is lost."""

from __future__ import annotations

import contextlib
import dataclasses
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _messages as pb
from . import _parser, _proto, _replies
from ._code import whole
from ._connection import Connection
from ._errors import DeadlineError, DminError, PartialResultError, invalid, warn
from ._results import CodeInfo, Counts, ErrorRatePoint, ErrorRates

# As the proto states them.
DEFAULT_LIST_SIZE = 8
DEFAULT_MAX_ERRORS = 100
DEFAULT_MAX_FRAMES = 1_000_000
DEFAULT_OSD_ORDER = 2

Decoder = Literal["list", "osd"]
# Its number in the proto.
_OSD = 2


def points(ebn0: ArrayLike | str) -> list[float]:
    if isinstance(ebn0, str):
        return _parser.points(ebn0)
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


def simulation(
    list_size: int | None,
    adaptive: bool,
    max_errors: int | None,
    max_frames: int | None,
    seed: int | None,
    decoder: Decoder | None,
    osd_order: int | None,
) -> pb.Simulation:
    asked = _proto.new(
        pb.Simulation,
        list_size=whole(list_size),
        adaptive=adaptive,
        max_errors=whole(max_errors),
        max_frames=whole(max_frames),
        seed=seed or 0,
        osd_order=whole(osd_order),
    )
    if decoder is not None:
        _proto.choose(asked, "decoder", decoder)
    return asked


def rare(
    is_asked: bool, precision: float | None, max_runs: int | None, light_weight: int | None
) -> pb.Rare | None:
    options = dict(precision=precision, max_runs=max_runs, light_weight=light_weight)
    for name, value in options.items():
        if value is not None and not is_asked:
            raise invalid(name, "needs rare=True")
    asked = _proto.new(
        pb.Rare,
        precision=precision,
        max_runs=whole(max_runs),
        light_weight=whole(light_weight) or 0,
    )
    return asked if is_asked else None


def _check_server(request: pb.ErrorRateRequest, reply: pb.ErrorRateResponse) -> None:
    is_osd = request.simulate.decoder == _OSD
    is_new = is_osd or request.HasField("rare") or request.bounds or request.more_targets
    if is_new and reply.HasField("code") and not reply.knows_rare:
        raise DminError(
            'the server is older than 0.3.0, and would ignore rare, bounds, decoder="osd" '
            "and all targets but the first"
        )


@dataclass
class _Curve:
    request: pb.ErrorRateRequest
    # The points that were asked for.
    ebn0: list[float]
    code: CodeInfo | None = None
    counts: Counts | None = None
    # The last of them may be ahead of the count, and lack their estimates.
    points: list[ErrorRatePoint] = dataclasses.field(default_factory=list)
    whole_points: int = 0
    # The next point as far as it has got, or under ``rare`` all that are left.
    unfinished: list[ErrorRatePoint] = dataclasses.field(default_factory=list)
    crossings: list[pb.Crossing] = dataclasses.field(default_factory=list)
    so_far: pb.ErrorRateSummary | None = None
    point_warnings: list[str] = dataclasses.field(default_factory=list)
    closing_warnings: list[str] = dataclasses.field(default_factory=list)

    def take(self, reply: pb.ErrorRateResponse) -> None:
        """After a break the code and its counts come again, and so may the last point."""
        _check_server(self.request, reply)
        if reply.crossings and (self.so_far is None or reply.HasField("summary")):
            self.crossings = list(reply.crossings)
        if self.code is None:
            self.code = _replies.code_info(reply.code) if reply.HasField("code") else None
        elif reply.HasField("counts"):
            if self.counts is None:
                self.point_warnings = list(reply.warnings)
            self.counts = _replies.counts(self.code, reply.counts)
        elif reply.HasField("point"):
            self._add(_replies.point(reply.point))
        elif reply.HasField("ahead"):
            self._add_ahead(_replies.point(reply.ahead))
        elif reply.HasField("unfinished"):
            self._keep_longer([_replies.point(reply.unfinished)])
        elif reply.rough:
            self._keep_longer([_replies.point(point) for point in reply.rough])
        else:
            self.so_far = reply.so_far if reply.HasField("so_far") else self.so_far
            self.closing_warnings += [w for w in reply.warnings if w not in self.closing_warnings]

    def _is_next(self, point: ErrorRatePoint) -> bool:
        """Points come again, and one Eb/N0 always has the same frames."""
        return self.ebn0[len(self.points) : len(self.points) + 1] == [point.ebn0]

    def _add(self, point: ErrorRatePoint) -> None:
        lacks_estimate = point.estimate is None and not self.request.no_estimate
        if lacks_estimate or self.whole_points == len(self.points):
            self._add_ahead(point)
        waiting = [ahead.ebn0 for ahead in self.points[self.whole_points :][:1]]
        if not lacks_estimate and waiting == [point.ebn0]:
            self.points[self.whole_points] = point
            self.whole_points += 1
            # A retry asks for the points that are left, and a request needs one. Rare rates are
            # made together, and each depends on the others.
            if len(self.request.ebn0) > 1 and not self.request.HasField("rare"):
                del self.request.ebn0[0]

    def _add_ahead(self, point: ErrorRatePoint) -> None:
        if self._is_next(point):
            self.points.append(point)
            self.unfinished = [rough for rough in self.unfinished if rough.ebn0 != point.ebn0]

    def _keep_longer(self, points: list[ErrorRatePoint]) -> None:
        def effort(some: list[ErrorRatePoint]) -> int:
            return (some[0].frames or some[0].runs or 0) if some else 0

        if self._is_next(points[0]) and effort(points) >= effort(self.unfinished):
            self.unfinished = [dataclasses.replace(point, partial=True) for point in points]

    def result(self, end: pb.ErrorRateSummary | None) -> ErrorRates | None:
        if self.code is None:
            return None
        lacks_counts = self.counts is None or self.whole_points < len(self.points)
        found = end or self.so_far or pb.ErrorRateSummary()
        run = self.request.simulate if self.request.HasField("simulate") else None
        is_osd = self.request.simulate.decoder == _OSD
        order = run.osd_order if run and run.HasField("osd_order") else DEFAULT_OSD_ORDER
        is_rough = end is None and self.so_far is None
        return ErrorRates(
            self.code,
            self.counts,
            [*self.points, *self.unfinished],
            found.required_ebn0 if found.HasField("required_ebn0") else None,
            found.required_ebn0_union if found.HasField("required_ebn0_union") else None,
            found.required_ebn0_simulated if found.HasField("required_ebn0_simulated") else None,
            list_size=(run.list_size or DEFAULT_LIST_SIZE) if run and not is_osd else None,
            adaptive=run.adaptive if run else False,
            seed=run.seed if run else None,
            partial=end is None,
            count_partial=lacks_counts and not self.request.no_estimate,
            estimate_out_of_range=found.estimate_out_of_range,
            warnings=(*self.point_warnings, *self.closing_warnings),
            crossings=tuple(_replies.crossing(each, is_rough) for each in self.crossings),
            osd_order=order if is_osd else None,
        )


def gather_quietly(
    connection: Connection, request: pb.ErrorRateRequest
) -> tuple[ErrorRates | None, pb.ErrorRateResponse]:
    """The rates as partial ones, and the last reply. Their warnings are not raised."""
    curve = _Curve(request, list(request.ebn0))
    with contextlib.closing(connection.replies(pb.ErrorRateResponse, request, _is_last)) as replies:
        for reply in replies:
            curve.take(reply)
    curve.points = [dataclasses.replace(point, partial=True) for point in curve.points]
    return curve.result(None), reply


def _is_last(reply: pb.ErrorRateResponse) -> bool:
    return reply.HasField("summary")


def gather(connection: Connection, request: pb.ErrorRateRequest) -> ErrorRates:
    curve = _Curve(request, list(request.ebn0))
    replies = connection.replies(pb.ErrorRateResponse, request, _is_last)
    try:
        for reply in replies:
            curve.take(reply)
    except (DminError, KeyboardInterrupt) as error:
        partial = curve.result(None)
        warn(partial.warnings if partial else ())
        if isinstance(error, DeadlineError) and partial:
            raise PartialResultError(str(error), partial) from None
        vars(error)["partial"] = partial
        raise
    finally:
        replies.close()
    result = curve.result(reply.summary)
    if result is None:
        raise DminError("the server sent error rates without their code")
    warn(result.warnings)
    return result
