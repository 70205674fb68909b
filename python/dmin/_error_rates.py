"""The stream of error rates, gathered so that no finished point is lost."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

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


def points(ebn0: ArrayLike | str) -> list[float]:
    if isinstance(ebn0, str):
        return _parser.points(ebn0)
    try:
        values: list[float] = np.asarray(ebn0, float).reshape(-1).tolist()
    except (TypeError, ValueError):
        raise invalid("ebn0", 'must be numbers, or a string such as "1:0.5:3"') from None
    return values


def simulation(
    list_size: int | None,
    adaptive: bool,
    max_errors: int | None,
    max_frames: int | None,
    seed: int | None,
) -> pb.Simulation:
    return _proto.new(
        pb.Simulation,
        list_size=whole(list_size),
        adaptive=adaptive,
        max_errors=whole(max_errors),
        max_frames=whole(max_frames),
        seed=seed or 0,
    )


@dataclass
class _Curve:
    request: pb.ErrorRateRequest
    # The points that were asked for.
    size: int
    code: CodeInfo | None = None
    counts: Counts | None = None
    points: list[ErrorRatePoint] = dataclasses.field(default_factory=list)
    unfinished: ErrorRatePoint | None = None

    def take(self, reply: pb.ErrorRateResponse) -> None:
        """After a break the code and its counts come again, and so may the last point."""
        wants_point = len(self.points) < self.size
        if self.code is None:
            self.code = _replies.code_info(reply.code) if reply.HasField("code") else None
        elif reply.HasField("counts"):
            self.counts = _replies.counts(self.code, reply.counts)
        elif reply.HasField("point") and wants_point:
            self.points.append(_replies.point(reply.point))
            self.unfinished = None
            # A retry asks for the points that are left, and a request needs one.
            if len(self.request.ebn0) > 1:
                del self.request.ebn0[0]
        elif reply.HasField("unfinished") and wants_point:
            seen = self.unfinished.frames if self.unfinished else None
            if reply.unfinished.simulated.frames > (seen or 0):
                point = _replies.point(reply.unfinished)
                self.unfinished = dataclasses.replace(point, partial=True)

    def result(self, end: pb.ErrorRateSummary | None) -> ErrorRates | None:
        if self.code is None:
            return None
        found = end or pb.ErrorRateSummary()
        run = self.request.simulate if self.request.HasField("simulate") else None
        return ErrorRates(
            self.code,
            self.counts,
            [*self.points, self.unfinished] if self.unfinished else self.points,
            found.required_ebn0 if found.HasField("required_ebn0") else None,
            found.required_ebn0_union if found.HasField("required_ebn0_union") else None,
            found.required_ebn0_simulated if found.HasField("required_ebn0_simulated") else None,
            list_size=(run.list_size or DEFAULT_LIST_SIZE) if run else None,
            adaptive=run.adaptive if run else False,
            seed=run.seed if run else None,
            partial=end is None,
        )


def gather(connection: Connection, request: pb.ErrorRateRequest) -> ErrorRates:
    curve = _Curve(request, len(request.ebn0))
    replies = connection.replies(
        pb.ErrorRateResponse, request, lambda reply: reply.HasField("summary")
    )
    try:
        for reply in replies:
            curve.take(reply)
    except (DminError, KeyboardInterrupt) as error:
        partial = curve.result(None)
        if isinstance(error, DeadlineError) and partial:
            raise PartialResultError(str(error), partial) from None
        vars(error)["partial"] = partial
        raise
    finally:
        replies.close()
    warn(reply.warnings)
    result = curve.result(reply.summary)
    if result is None:
        raise DminError("the server sent error rates without their code")
    return result
