"""What the calls return. Counts are Python integers, of any size.

crates/python/src/results.rs fills in each field of ``CodeInfo``, ``Counts`` and ``Partial``.
"""

from __future__ import annotations

import json
import os
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class CodeInfo:
    """A code as it was understood. ``n`` is the transmitted length and ``k`` the dimension."""

    n: int
    k: int
    mother_length: int
    message_length: int
    crc: str | None
    crc_polynomial: str | None
    conv: str | None
    conv_polynomial: str | None
    nr: dict[str, Any] | None
    warnings: tuple[str, ...]
    name: str | None = None
    dual: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class Counts:
    """Exact counts. In a shard they are that shard's part, and ``max_weight`` hides ``d_min``.

    Only shards of one ``route`` add up to the whole. With ``distance_only`` there is no count, and
    ``word`` has the positions of the ones of a lightest word. With ``by_coset``, ``cosets`` has a
    spectrum for each position of the first one of u. With ``better_than``, ``better`` is the
    verdict, and there are counts only if it is True.
    """

    code: CodeInfo
    d_min: int | None
    count: int | None
    spectrum: dict[int, int]
    shard: tuple[int, int] | None = None
    fingerprint: str | None = field(default=None, repr=False)
    route: str | None = None
    checksum: str | None = field(default=None, repr=False)
    word: tuple[int, ...] | None = None
    cosets: dict[int, dict[int, int]] | None = field(default=None, repr=False)
    better: bool | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Partial:
    """What an unfinished count has proven. ``word`` has the positions of the lightest one seen.

    ``count`` goes on from ``resume_token``. The lines of a batch have none.
    """

    code: CodeInfo
    no_word_below: int
    lightest_seen: int | None
    counted_up_to: int
    spectrum: dict[int, int]
    word: tuple[int, ...] | None = None
    resume_token: bytes = field(default=b"", repr=False, compare=False)


@dataclass(frozen=True)
class Bound:
    """The paper's bound on the words of the least row weight, and each coset's share."""

    code: CodeInfo
    weight: int
    bound: int
    exact: bool
    cosets: dict[int, int]


@dataclass(frozen=True)
class Estimate:
    """An ensemble's mean number of words by weight. A mean beyond a float's range is None."""

    code: CodeInfo
    over: str
    mean_spectrum: dict[int, float | None]
    log10_mean_spectrum: dict[int, float]


@dataclass(frozen=True)
class Subtask:
    i: int
    j: int | None
    list_size: int


@dataclass(frozen=True, eq=False)
class Block:
    """The words ``base`` plus any sum of the rows of ``generators``, as bits."""

    weight: int
    base: Bytes
    generators: Bytes


@dataclass(frozen=True, eq=False)
class Description:
    """``info`` holds the message and the CRC. The other parts are None unless asked for."""

    code: CodeInfo
    info: NDArray[np.int64]
    decreasing: bool
    constraints: dict[int, list[int]] | None
    generator: Bytes | None
    parity_check: Bytes | None


@dataclass(frozen=True)
class ErrorRatePoint:
    """``interval`` is the 95% interval of ``simulated``.

    Of the ``errors``, maximum likelihood would also make ``ml_errors``, and ``undetected_errors``
    pass the CRC. ``bit_errors`` counts message bits. A ``partial`` point stopped before its limits.

    With ``estimate_out_of_range`` the estimate means nothing, and with ``union_bound_truncated``
    the union is no bound. ``normal_approximation`` is None where it does not hold.

    A ``rare`` point has ``runs`` in place of frames and errors. ``light_rate`` is the part of its
    rate that words up to ``light_weight`` cause. With ``floor_unknown`` it may be far too low.
    """

    ebn0: float
    estimate: float | None
    log10_estimate: float | None
    union_bound: float | None
    log10_union_bound: float | None
    simulated: float | None = None
    frames: int | None = None
    errors: int | None = None
    interval: tuple[float, float] | None = None
    ml_errors: int | None = None
    undetected_errors: int | None = None
    bit_errors: int | None = None
    normal_approximation: float | None = None
    partial: bool = False
    estimate_out_of_range: bool = False
    union_bound_truncated: bool = False
    meta_converse: float | None = None
    rcu: float | None = None
    tangential_sphere: float | None = None
    rare: bool = False
    light_rate: float | None = None
    light_weight: int | None = None
    floor_unknown: bool = False
    runs: int | None = None
    decoded_frames: int | None = None


@dataclass(frozen=True)
class Crossing:
    """Where each curve reaches one target, in dB.

    ``interval`` is the simulation's 95% interval. An end is None if too few errors leave it open.
    """

    target: float
    required_ebn0: float | None
    required_ebn0_union: float | None
    required_ebn0_simulated: float | None
    interval: tuple[float | None, float | None] | None
    estimate_out_of_range: bool
    rare: bool
    floor_unknown: bool
    partial: bool


@dataclass(frozen=True)
class ErrorRates:
    """The ``required_ebn0`` are where each curve reaches the first target; ``crossings`` has all.

    With ``estimate_out_of_range`` the estimate means nothing there. With ``count_partial`` the
    count was cut short, so points lack their estimates. ``warnings`` are about the rates, and
    ``code`` has its own.
    """

    code: CodeInfo
    counts: Counts | None
    points: list[ErrorRatePoint]
    required_ebn0: float | None
    required_ebn0_union: float | None
    required_ebn0_simulated: float | None = None
    list_size: int | None = None
    adaptive: bool = False
    seed: int | None = None
    partial: bool = False
    count_partial: bool = False
    estimate_out_of_range: bool = False
    warnings: tuple[str, ...] = ()
    crossings: tuple[Crossing, ...] = ()
    osd_order: int | None = None


@dataclass(frozen=True)
class Candidate:
    """``choice`` has the keyword that makes ``count`` take this candidate.

    In a profile search, ``swap`` is the position frozen and the one chosen instead, and ``sc_cost``
    is how much that raised ``sc_error_rate``.
    """

    choice: dict[str, Any]
    d_min: int
    count: int
    sc_error_rate: float | None
    swap: tuple[int, int] | None
    sc_cost: float | None


@dataclass(frozen=True)
class Ranking:
    """Best first. ``sampled`` says that a budget left some candidates out."""

    code: CodeInfo
    results: list[Candidate]
    evaluated: int
    sampled: bool


@dataclass(frozen=True)
class DesignedCode:
    """``choice`` has the keywords that make ``count`` or ``fer`` take this code.

    ``search_estimate`` is the error rate by which it was chosen, and so favours it. Only the last
    has a report: ``point`` is a simulation on fresh noise, and ``nr_uplink`` one of the 5G code of
    the same size. A part is None if no time was left for it, and ``partial`` if time ran out in it.
    """

    choice: dict[str, Any] = field(repr=False)
    ebn0: float
    list_size: int
    steps: int
    search_estimate: float | None
    counts: Counts | Partial | None = None
    point: ErrorRatePoint | None = None
    nr_uplink: ErrorRatePoint | None = None
    has_min_distance: bool | None = None

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Writes the JSON that ``constraints`` reads. Only ``force`` replaces a file."""
        keys = {"info": "profile", "constraints": "dynamic_expressions"}
        text = json.dumps({keys.get(name, name): value for name, value in self.choice.items()})
        if not force and os.path.lexists(path):
            raise FileExistsError(f"{path} exists; give force=True to replace it")
        # A fixed name, such as that of a listing's unfinished file, could be another's.
        draft = Path(path).with_name(f".dmin-{secrets.token_hex(8)}.tmp")
        try:
            draft.write_text(text + "\n")
            draft.replace(path)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def unpack(packed: bytes, length: int) -> Bytes:
    rows = np.frombuffer(packed, np.uint8).reshape(-1, (length + 7) // 8)
    return np.unpackbits(rows, axis=1, count=length, bitorder="little")
