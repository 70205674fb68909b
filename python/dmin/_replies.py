"""From reply messages to results."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from _dmin.native import Message

from ._errors import PartialResultError, warn
from ._results import (
    Bytes,
    Candidate,
    CodeInfo,
    Counts,
    Crossing,
    Description,
    ErrorRatePoint,
    Subtask,
    unpack,
)

# The fields that a message and its result have alike.
_POINT = (
    "ebn0 estimate log10_estimate union_bound log10_union_bound normal_approximation meta_converse "
    "rcu tangential_sphere estimate_out_of_range union_bound_truncated"
)
_SIMULATED = "frames errors ml_errors undetected_errors bit_errors"
_RARE = "light_rate light_weight floor_unknown runs decoded_frames"
_CROSSING = (
    "target required_ebn0 required_ebn0_union required_ebn0_simulated estimate_out_of_range rare "
    "floor_unknown"
)


def _fields(message: Message, names: str) -> dict[str, Message]:
    return {name: getattr(message, name) for name in names.split()}


def announce(code: CodeInfo) -> CodeInfo:
    """Raises the code's warnings. Each names it, since it may be one of a batch."""
    if code.warnings:
        title = repr(code.name) if code.name else f"the ({code.n}, {code.k}) code"
        warn(f"{warning} (in {title})" for warning in code.warnings)
    return code


def count_result(reply: Message) -> Counts | PartialResultError:
    code = announce(reply.code)
    if reply.counts:
        counts: Counts = replace(reply.counts, code=code)
        return counts
    known = replace(reply.partial, code=code)
    floor = known.no_word_below
    cause = f"time ran out; no word is lighter than {floor}; lightest seen: {known.lightest_seen}"
    error = PartialResultError(cause, known)
    error.name = code.name
    return error


def subtask(task: Message) -> Subtask:
    return Subtask(task.i, task.j, int(task.list_size))


def _bits(matrix: Message) -> Bytes:
    return unpack(matrix.rows, matrix.columns)


def constraints(rules: Message) -> dict[int, list[int]]:
    return {rule.position: rule.sources for rule in rules.constraints}


def description(reply: Message) -> Description:
    return Description(
        code=announce(reply.code),
        info=np.array(reply.chosen, np.int64),
        decreasing=reply.decreasing,
        constraints=constraints(reply.constraints) if reply.constraints else None,
        generator=_bits(reply.generator) if reply.generator else None,
        parity_check=_bits(reply.parity_check) if reply.parity_check else None,
    )


def with_run(bare: ErrorRatePoint, run: Message) -> ErrorRatePoint:
    rate = run.errors / run.frames
    return replace(bare, simulated=rate, interval=(run.low, run.high), **_fields(run, _SIMULATED))


def point(reply: Message) -> ErrorRatePoint:
    bare = ErrorRatePoint(**_fields(reply, _POINT))
    if rare := reply.rare:
        ends = (rare.low, rare.high)
        return replace(bare, simulated=rare.rate, interval=ends, rare=True, **_fields(rare, _RARE))
    return with_run(bare, reply.simulated) if reply.simulated else bare


def crossing(found: Message, partial: bool) -> Crossing:
    interval = None if found.required_ebn0_simulated is None else (found.low, found.high)
    return Crossing(**_fields(found, _CROSSING), interval=interval, partial=partial)


def candidate(reply: Message) -> Candidate:
    choices = {"crc": reply.crc, "conv": reply.conv, "info": reply.info and reply.info.positions}
    return Candidate(
        choice={name: value for name, value in choices.items() if value is not None},
        d_min=reply.d_min,
        count=int(reply.count),
        sc_error_rate=reply.sc_error_rate,
        swap=reply.swap and (reply.swap.removed, reply.swap.added),
        sc_cost=reply.swap and reply.swap.sc_cost,
    )
