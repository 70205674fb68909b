"""The streams of the design searches, gathered so that nothing found is lost."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from contextlib import closing

from _dmin.native import Connection, Message

from . import _replies
from ._errors import DminError, PartialResultError
from ._results import Candidate, CodeInfo, Counts, DesignedCode, ErrorRatePoint, Partial, Ranking


def _ranking(code: CodeInfo, summary: Message) -> Ranking:
    results = [_replies.candidate(result) for result in summary.results]
    return Ranking(code, results, summary.evaluated, summary.sampled)


def rank(
    connection: Connection, request: Message, watch: Callable[[Candidate], object] | None
) -> Ranking:
    best: Ranking | None = None
    try:
        with closing(connection.replies("Design", request)) as replies:
            for reply in replies:
                if best is None:
                    best = Ranking(_replies.announce(reply.code), [], 0, False)
                # After a break the search starts over, and is behind for a while.
                if reply.so_far and reply.so_far.evaluated > best.evaluated:
                    best = _ranking(best.code, reply.so_far)
                if watch and reply.improvement:
                    watch(_replies.candidate(reply.improvement))
    except (DminError, KeyboardInterrupt) as error:
        vars(error)["partial"] = best
        raise
    assert best, "the code is the first message"
    last = _ranking(best.code, reply.summary)
    if not reply.summary.partial:
        return last
    best = max(last, best, key=lambda ranking: ranking.evaluated)
    raise PartialResultError(f"time ran out after {best.evaluated} candidates", best)


def _designed(designed: Message, list_size: int) -> DesignedCode:
    code = designed.code
    rules = _replies.constraints(code.constraints) if code.constraints else {}
    patterns = {"shorten": code.shorten, "puncture": code.puncture}
    choice = {"n": code.n, "info": code.info.positions, "constraints": rules}
    return DesignedCode(
        choice=choice | {name: positions for name, positions in patterns.items() if positions},
        ebn0=designed.ebn0,
        list_size=list_size,
        steps=designed.steps,
        search_estimate=designed.error_rate,
    )


def _reported(report: Message, list_size: int) -> DesignedCode:
    counts = _replies.count_result(report.counts) if report.counts else None
    normal = None if math.isnan(report.normal_approximation) else report.normal_approximation
    bare = ErrorRatePoint(report.designed.ebn0, None, None, None, None, normal_approximation=normal)

    def point(run: Message, partial: bool) -> ErrorRatePoint | None:
        return _replies.with_run(dataclasses.replace(bare, partial=partial), run) if run else None

    known = counts.partial if isinstance(counts, PartialResultError) else counts
    assert known is None or isinstance(known, Counts | Partial)
    return dataclasses.replace(
        _designed(report.designed, list_size),
        counts=known,
        point=point(report.simulated, report.simulation_partial),
        nr_uplink=point(report.nr_uplink, report.nr_uplink_partial),
        has_min_distance=report.has_min_distance,
    )


def design_code(
    connection: Connection,
    request: Message,
    watch: Callable[[DesignedCode], object] | None,
) -> DesignedCode:
    list_size = int(request["whole_code"]["list_size"] or 0)
    best = None
    try:
        with closing(connection.replies("Design", request)) as replies:
            for reply in replies:
                if reply.code:
                    _replies.announce(reply.code)
                elif reply.designed:
                    best = _designed(reply.designed, list_size)
                    if watch:
                        watch(best)
    except (DminError, KeyboardInterrupt) as error:
        vars(error)["partial"] = best
        raise
    return _reported(reply.report, list_size)
