"""From reply messages to results."""

from __future__ import annotations

import numpy as np

from ._errors import PartialResultError, warn
from ._proto import Message, optional
from ._results import (
    Candidate,
    CodeInfo,
    Counts,
    Description,
    ErrorRatePoint,
    Partial,
    Subtask,
    spectrum_of,
    unpack,
)


def code_info(code: Message) -> CodeInfo:
    """Also raises the code's warnings."""
    warn(code.warnings)
    nr = optional(code, "nr")
    return CodeInfo(
        n=code.n,
        k=code.k,
        mother_length=code.mother_length,
        message_length=code.message_length,
        crc=code.crc or None,
        crc_polynomial=code.crc_polynomial or None,
        conv=code.conv or None,
        conv_polynomial=code.conv_polynomial or None,
        nr=nr and {field.name: getattr(nr, field.name) for field in nr.DESCRIPTOR.fields},
        warnings=tuple(code.warnings),
    )


def counts(code: CodeInfo, found: Message) -> Counts:
    shard = optional(found, "shard")
    return Counts(
        code=code,
        d_min=optional(found, "d_min"),
        count=int(found.count) if found.HasField("count") else None,
        spectrum=spectrum_of(found.spectrum),
        shard=shard and (shard.index, shard.count),
        fingerprint=found.fingerprint or None,
        route=found.route or None,
        checksum=found.checksum or None,
        word=tuple(found.word) or None,
    )


def count_result(reply: Message) -> Counts | PartialResultError:
    code, known = code_info(reply.code), reply.partial
    if reply.HasField("counts"):
        return counts(code, reply.counts)
    seen = optional(known, "lightest_seen")
    spectrum = spectrum_of(known.spectrum)
    word = tuple(known.word) or None
    return PartialResultError(
        f"time ran out; no word is lighter than {known.no_word_below}; lightest seen: {seen}",
        Partial(code, known.no_word_below, seen, known.counted_up_to, spectrum, word),
    )


def subtask(task: Message) -> Subtask:
    return Subtask(task.i, optional(task, "j"), int(task.list_size))


def description(reply: Message) -> Description:
    matrices = [optional(reply, name) for name in ("generator", "parity_check")]
    generator, parity_check = (m and unpack(m.rows, m.columns) for m in matrices)
    rules = optional(reply, "constraints")
    return Description(
        code=code_info(reply.code),
        info=np.array(reply.chosen, np.int64),
        decreasing=reply.decreasing,
        constraints=rules and {rule.position: list(rule.sources) for rule in rules.constraints},
        generator=generator,
        parity_check=parity_check,
    )


def point(reply: Message) -> ErrorRatePoint:
    run = optional(reply, "simulated")
    return ErrorRatePoint(
        ebn0=reply.ebn0,
        estimate=optional(reply, "estimate"),
        log10_estimate=optional(reply, "log10_estimate"),
        union_bound=optional(reply, "union_bound"),
        log10_union_bound=optional(reply, "log10_union_bound"),
        simulated=run and run.errors / run.frames,
        frames=run and run.frames,
        errors=run and run.errors,
        interval=run and (run.low, run.high),
    )


def candidate(reply: Message) -> Candidate:
    name, swap = reply.WhichOneof("choice"), optional(reply, "swap")
    return Candidate(
        choice={name: list(reply.info.positions) if name == "info" else getattr(reply, name)},
        d_min=reply.d_min,
        count=int(reply.count),
        sc_error_rate=optional(reply, "sc_error_rate"),
        swap=swap and (swap.removed, swap.added),
        sc_cost=swap and swap.sc_cost,
    )
