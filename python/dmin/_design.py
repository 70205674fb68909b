"""The streams of the design searches, gathered so that nothing found is lost."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable, Generator

from . import _messages as pb
from . import _replies
from ._connection import Connection
from ._errors import DminError, PartialResultError
from ._results import Candidate, CodeInfo, Counts, DesignedCode, ErrorRatePoint, Partial, Ranking


def _replies_to(
    connection: Connection, request: pb.DesignRequest, can_repeat: Callable[[], bool] = lambda: True
) -> contextlib.closing[Generator[pb.DesignResponse]]:
    def is_last(reply: pb.DesignResponse) -> bool:
        return reply.HasField("summary") or reply.HasField("report")

    return contextlib.closing(connection.replies(pb.DesignResponse, request, is_last, can_repeat))


def _ranking(code: CodeInfo, summary: pb.DesignSummary) -> Ranking:
    results = [_replies.candidate(result) for result in summary.results]
    return Ranking(code, results, summary.evaluated, summary.sampled)


def rank(
    connection: Connection, request: pb.DesignRequest, watch: Callable[[Candidate], object] | None
) -> Ranking:
    code = None
    best = pb.DesignSummary()
    try:
        with _replies_to(connection, request) as replies:
            for reply in replies:
                # After a break the search starts over, and is behind for a while.
                if reply.so_far.evaluated > best.evaluated:
                    best = reply.so_far
                if reply.HasField("code"):
                    code = _replies.code_info(reply.code)
                elif watch and reply.HasField("improvement"):
                    watch(_replies.candidate(reply.improvement))
    except (DminError, KeyboardInterrupt) as error:
        vars(error)["partial"] = code and _ranking(code, best)
        raise
    assert code, "it is the first message"
    if not reply.summary.partial:
        return _ranking(code, reply.summary)
    best = max(reply.summary, best, key=lambda summary: summary.evaluated)
    raise PartialResultError(
        f"time ran out after {best.evaluated} candidates", _ranking(code, best)
    )


def _designed(designed: pb.DesignedCode, list_size: int) -> DesignedCode:
    code = designed.code
    rules = _replies.constraints(code.constraints)
    patterns = {"shorten": list(code.shorten), "puncture": list(code.puncture)}
    choice = {"n": code.n, "info": list(code.info.positions), "constraints": rules}
    return DesignedCode(
        choice=choice | {name: positions for name, positions in patterns.items() if positions},
        ebn0=designed.ebn0,
        list_size=list_size,
        steps=designed.steps,
        search_estimate=designed.error_rate if designed.HasField("error_rate") else None,
    )


def _reported(report: pb.CodeReport, list_size: int) -> DesignedCode:
    counts = _replies.count_result(report.counts) if report.HasField("counts") else None

    def point(run: pb.Simulated, partial: bool) -> ErrorRatePoint:
        found = _replies.point(pb.ErrorRatePoint(ebn0=report.designed.ebn0, simulated=run))
        normal = None if math.isnan(report.normal_approximation) else report.normal_approximation
        return dataclasses.replace(found, normal_approximation=normal, partial=partial)

    simulated = nr_uplink = None
    if report.HasField("simulated"):
        simulated = point(report.simulated, report.simulation_partial)
    if report.HasField("nr_uplink"):
        nr_uplink = point(report.nr_uplink, report.nr_uplink_partial)

    known = counts.partial if isinstance(counts, PartialResultError) else counts
    assert known is None or isinstance(known, Counts | Partial)
    return dataclasses.replace(
        _designed(report.designed, list_size),
        counts=known,
        point=simulated,
        nr_uplink=nr_uplink,
        has_min_distance=report.has_min_distance,
    )


def design_code(
    connection: Connection,
    request: pb.DesignRequest,
    watch: Callable[[DesignedCode], object] | None,
) -> DesignedCode:
    list_size = request.whole_code.list_size
    best = None
    try:
        with _replies_to(connection, request, can_repeat=lambda: best is None) as replies:
            for reply in replies:
                if reply.HasField("code"):
                    _replies.code_info(reply.code)
                elif reply.HasField("designed"):
                    best = _designed(reply.designed, list_size)
                    if watch:
                        watch(best)
    except (DminError, KeyboardInterrupt) as error:
        vars(error)["partial"] = best
        raise
    return _reported(reply.report, list_size)
