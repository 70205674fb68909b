"""From reply messages to results."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

import numpy as np
from google.protobuf.message import Message

from . import _messages as pb
from ._errors import PartialResultError, warn
from ._results import (
    Bytes,
    Candidate,
    CodeInfo,
    Counts,
    Crossing,
    Description,
    ErrorRatePoint,
    Partial,
    Subtask,
    unpack,
)

# ``int`` refuses more than 4,300 digits.
_DIGITS_AT_ONCE = 4000


def _whole(digits: str) -> int:
    value = int(digits[:_DIGITS_AT_ONCE])
    for start in range(_DIGITS_AT_ONCE, len(digits), _DIGITS_AT_ONCE):
        piece = digits[start : start + _DIGITS_AT_ONCE]
        value = value * 10 ** len(piece) + int(piece)
    return value


def _spectrum(entries: Iterable[pb.WeightCount]) -> dict[int, int]:
    return {entry.weight: _whole(entry.count) for entry in entries}


def code_info(code: pb.CodeInfo) -> CodeInfo:
    """Also raises the code's warnings. Each names it, since it may be one of a batch."""
    warnings = tuple(code.warnings[:])
    title = repr(code.name) if code.name else f"the ({code.n}, {code.k}) code"
    warn(f"{warning} (in {title})" for warning in warnings)
    nr = None
    if code.HasField("nr"):
        nr = {field.name: getattr(code.nr, field.name) for field in code.nr.DESCRIPTOR.fields}
    return CodeInfo(
        n=code.n,
        k=code.k,
        mother_length=code.mother_length,
        message_length=code.message_length,
        crc=code.crc or None,
        crc_polynomial=code.crc_polynomial or None,
        conv=code.conv or None,
        conv_polynomial=code.conv_polynomial or None,
        nr=nr,
        warnings=warnings,
        name=code.name or None,
        dual=code.dual,
    )


def counts(code: CodeInfo, found: pb.Counts) -> Counts:
    return Counts(
        code=code,
        d_min=found.d_min if found.HasField("d_min") else None,
        count=int(found.count) if found.HasField("count") else None,
        spectrum=_spectrum(found.spectrum[:]),
        shard=(found.shard.index, found.shard.count) if found.HasField("shard") else None,
        fingerprint=found.fingerprint or None,
        route=found.route or None,
        checksum=found.checksum or None,
        word=tuple(found.word[:]) or None,
        cosets={coset.i: _spectrum(coset.spectrum) for coset in found.cosets} or None,
    )


def partial(code: CodeInfo, known: pb.Partial) -> Partial:
    return Partial(
        code=code,
        no_word_below=known.no_word_below,
        lightest_seen=known.lightest_seen if known.HasField("lightest_seen") else None,
        counted_up_to=known.counted_up_to,
        spectrum=_spectrum(known.spectrum),
        word=tuple(known.word) or None,
        resume_token=known.resume_token,
    )


def count_result(reply: pb.CountResponse) -> Counts | PartialResultError:
    code = code_info(reply.code)
    if reply.HasField("counts"):
        return counts(code, reply.counts)
    known = partial(code, reply.partial)
    floor = known.no_word_below
    cause = f"time ran out; no word is lighter than {floor}; lightest seen: {known.lightest_seen}"
    error = PartialResultError(cause, known)
    error.name = code.name
    return error


def subtask(task: pb.Subtask) -> Subtask:
    return Subtask(task.i, task.j if task.HasField("j") else None, int(task.list_size))


def _bits(matrix: pb.Matrix) -> Bytes:
    return unpack(matrix.rows, matrix.columns)


def constraints(rules: pb.Constraints) -> dict[int, list[int]]:
    return {rule.position: list(rule.sources) for rule in rules.constraints}


def description(reply: pb.DescribeResponse) -> Description:
    return Description(
        code=code_info(reply.code),
        info=np.array(reply.chosen, np.int64),
        decreasing=reply.decreasing,
        constraints=constraints(reply.constraints) if reply.HasField("constraints") else None,
        generator=_bits(reply.generator) if reply.HasField("generator") else None,
        parity_check=_bits(reply.parity_check) if reply.HasField("parity_check") else None,
    )


def _optional(message: Message, name: str) -> float | None:
    return getattr(message, name) if message.HasField(name) else None


def point(reply: pb.ErrorRatePoint) -> ErrorRatePoint:
    run = reply.simulated
    has_run = reply.HasField("simulated")
    # A server of release 1 does not tell errors apart.
    has_kinds = run.HasField("ml_errors")
    plain = ErrorRatePoint(
        ebn0=reply.ebn0,
        estimate=_optional(reply, "estimate"),
        log10_estimate=_optional(reply, "log10_estimate"),
        union_bound=_optional(reply, "union_bound"),
        log10_union_bound=_optional(reply, "log10_union_bound"),
        normal_approximation=_optional(reply, "normal_approximation"),
        meta_converse=_optional(reply, "meta_converse"),
        rcu=_optional(reply, "rcu"),
        tangential_sphere=_optional(reply, "tangential_sphere"),
        simulated=run.errors / run.frames if has_run else None,
        frames=run.frames if has_run else None,
        errors=run.errors if has_run else None,
        interval=(run.low, run.high) if has_run else None,
        ml_errors=run.ml_errors if has_kinds else None,
        undetected_errors=run.undetected_errors if has_kinds else None,
        bit_errors=run.bit_errors if has_kinds else None,
        estimate_out_of_range=reply.estimate_out_of_range,
        union_bound_truncated=reply.union_bound_truncated,
    )
    return _with_rare(plain, reply.rare) if reply.HasField("rare") else plain


def _with_rare(bare: ErrorRatePoint, found: pb.RareRate) -> ErrorRatePoint:
    return dataclasses.replace(
        bare,
        simulated=found.rate,
        interval=(found.low, found.high),
        rare=True,
        light_rate=found.light_rate,
        light_weight=found.light_weight,
        floor_unknown=found.floor_unknown,
        runs=found.runs,
        decoded_frames=found.decoded_frames,
    )


def crossing(found: pb.Crossing, is_partial: bool) -> Crossing:
    simulated = _optional(found, "required_ebn0_simulated")
    return Crossing(
        target=found.target,
        required_ebn0=_optional(found, "required_ebn0"),
        required_ebn0_union=_optional(found, "required_ebn0_union"),
        required_ebn0_simulated=simulated,
        interval=None if simulated is None else (_optional(found, "low"), _optional(found, "high")),
        estimate_out_of_range=found.estimate_out_of_range,
        rare=found.rare,
        floor_unknown=found.floor_unknown,
        partial=is_partial,
    )


def candidate(reply: pb.Candidate) -> Candidate:
    name = reply.WhichOneof("choice") or "info"
    has_swap = reply.HasField("swap")
    return Candidate(
        choice={name: list(reply.info.positions) if name == "info" else getattr(reply, name)},
        d_min=reply.d_min,
        count=int(reply.count),
        sc_error_rate=reply.sc_error_rate if reply.HasField("sc_error_rate") else None,
        swap=(reply.swap.removed, reply.swap.added) if has_swap else None,
        sc_cost=reply.swap.sc_cost if has_swap else None,
    )
