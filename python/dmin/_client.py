"""The calls of the service."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, Self, Unpack

from numpy.typing import ArrayLike

from _dmin import native

from . import _count, _design, _error_rates, _replies
from ._batch import count_each
from ._code import CodeArgs, SearchArgs, Weight, weight_limit
from ._connection import Connection, File, Settings
from ._errors import DminError, invalid
from ._results import (
    Bound,
    Candidate,
    Counts,
    Description,
    DesignedCode,
    ErrorRates,
    Estimate,
    Ranking,
    Subtask,
)
from ._words import Words

Watcher = Callable[[Candidate], object]


class Client:
    """A client of the server at ``url``, or without one of ``threads`` in this process.

    ``token_file`` holds a bearer token. ``tls_ca``, ``tls_cert`` and ``tls_key`` are PEM files.
    After a break, a call goes on trying for ``retry_for`` seconds. A client may be shared by
    threads, and pickles as its settings.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        threads: int | None = None,
        token_file: File | None = None,
        tls_ca: File | None = None,
        tls_cert: File | None = None,
        tls_key: File | None = None,
        retry_for: float = 60,
    ) -> None:
        if url is not None and threads is not None:
            raise invalid("threads", "is for work in this process; a server has its own")
        if url is None and (token_file or tls_ca or tls_cert):
            raise invalid("url", "is missing, and a token or a certificate is for a remote server")
        if (tls_cert is None) != (tls_key is None):
            raise invalid("tls_key", "goes together with tls_cert")
        settings = Settings(url, threads, token_file, tls_ca, tls_cert, tls_key, retry_for)
        self._connection = Connection(settings)

    def close(self) -> None:
        """Closes the channel, or ends the threads. The next call starts them again."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def count(self, *, resume_token: bytes = b"", **search: Unpack[SearchArgs]) -> Counts:
        """The minimum distance and its multiplicity, and every count up to ``max_weight``.

        ``max_weight="all"`` gives the whole weight distribution, and ``distance_only=True`` one
        lightest word in place of any count. ``better_than`` stops once the code has lost.
        Raises PartialResultError if ``timeout`` passes first. Once the code is built, that and any
        other error, even a KeyboardInterrupt, has what is proven in its ``partial``. The same call
        with ``partial.resume_token`` goes on from there.
        """
        if not isinstance(resume_token, bytes):
            raise invalid("resume_token", "must be the bytes of a partial result's resume_token")
        answer = self._connection.count(search, resume_token)
        if not isinstance(answer, Counts):
            return _count.follow(answer, resume_token)
        _replies.announce(answer.code)
        return answer

    def batch(self, searches: Iterable[Mapping[str, Any]]) -> Iterator[Counts | DminError]:
        """For each mapping of ``count``'s keywords, in order: its counts, or its error.

        ``searches`` is read on another thread, and may wait for the answers before it.
        """
        return count_each(self._connection, searches)

    def words(
        self,
        *,
        of: Literal["codeword", "input", "message"] = "codeword",
        limit: int | None = None,
        blocks: bool = False,
        resume_token: bytes = b"",
        **search: Unpack[SearchArgs],
    ) -> Words:
        """The words that ``count`` counts, in batches. With ``blocks``, as affine spaces."""
        request = dict(search=native.search(search), view=of, limit=limit)
        encoding = "blocks" if blocks else None
        return Words(self._connection, dict(request, encoding=encoding, resume_token=resume_token))

    def bound(self, **code: Unpack[CodeArgs]) -> Bound:
        """The bound of the paper's Theorem 17."""
        reply = self._connection.ask("Bound", dict(code=native.code(code)))
        cosets = {i: 1 << power for i, power in zip(reply.cosets, reply.exponents, strict=True)}
        info = _replies.announce(reply.code)
        return Bound(info, reply.weight, int(reply.bound), reply.exact, cosets)

    def estimate(
        self,
        over: Literal["precoders", "interleavers", "crcs"],
        *,
        max_weight: Weight | None = None,
        timeout: float | None = None,
        **code: Unpack[CodeArgs],
    ) -> Estimate:
        """The mean spectrum of an ensemble with the code's information set. It is no count."""
        request = dict(over=over, max_weight=weight_limit(max_weight), timeout_seconds=timeout)
        reply = self._connection.ask("Estimate", dict(request, code=native.code(code)))
        means = {entry.weight: entry.mean for entry in reply.means}
        logs = {entry.weight: entry.log10_mean for entry in reply.means}
        return Estimate(_replies.announce(reply.code), over, means, logs)

    def plan(self, **code: Unpack[CodeArgs]) -> list[Subtask]:
        """The paper's (i, j) subtasks."""
        subtasks: list[Subtask] = []
        for reply in self._connection.replies("Plan", dict(code=native.code(code))):
            if reply.code:
                _replies.announce(reply.code)
                subtasks.clear()
            subtasks += map(_replies.subtask, reply.subtasks)
        return subtasks

    def describe(
        self,
        *,
        export: Iterable[Literal["constraints", "generator", "parity_check"]] = (),
        **code: Unpack[CodeArgs],
    ) -> Description:
        """The code as it is understood, with the parts named in ``export``."""
        parts = {export} if isinstance(export, str) else set(export)
        if not parts <= {"constraints", "generator", "parity_check"}:
            raise invalid("export", "takes constraints, generator and parity_check")
        request = dict.fromkeys(parts, True) | {"code": native.code(code)}
        return _replies.description(self._connection.ask("Describe", request))

    def fer(
        self,
        ebn0: ArrayLike | str = (),
        *,
        max_weight: Weight | None = None,
        target: ArrayLike | None = None,
        simulate: bool = False,
        list_size: int | None = None,
        adaptive: bool = False,
        max_errors: int | None = None,
        max_frames: int | None = None,
        seed: int | None = None,
        decoder: _error_rates.Decoder | None = None,
        osd_order: int | None = None,
        rare: bool = False,
        precision: float | None = None,
        max_runs: int | None = None,
        light_weight: int | None = None,
        bounds: bool = False,
        estimate: bool = True,
        timeout: float | None = None,
        **code: Unpack[CodeArgs],
    ) -> ErrorRates:
        """Frame error rates at each Eb/N0 in dB: estimated, and on request simulated.

        ``rare`` reaches rates far below those of plain frames. ``target`` is one rate or several.
        If it fails or is interrupted, the error's ``partial`` has the points so far.
        """
        limits = dict(list_size=list_size, max_errors=max_errors, max_frames=max_frames, seed=seed)
        decoding = dict(adaptive=adaptive or None, decoder=decoder, osd_order=osd_order)
        runs = dict(precision=precision, max_runs=max_runs, light_weight=light_weight)
        simulation = _error_rates.only_with("simulate", simulate, **limits, **decoding)
        _error_rates.only_with("simulate", simulate, rare=rare or None)
        targets = _error_rates.targets(target)
        request = dict(
            code=native.code(code),
            ebn0=_error_rates.points(ebn0),
            max_weight=weight_limit(max_weight),
            target=targets[0] if targets else None,
            more_targets=targets[1:],
            simulate=simulation,
            rare=_error_rates.only_with("rare", rare, **runs),
            bounds=bounds,
            no_estimate=not estimate,
            timeout_seconds=timeout,
        )
        return _error_rates.gather(self._connection, request)

    def design_crc(
        self,
        degree: int,
        *,
        budget: int | None = None,
        seed: int = 0,
        top: int | None = None,
        timeout: float | None = None,
        on_improvement: Watcher | None = None,
        **code: Unpack[CodeArgs],
    ) -> Ranking:
        """Ranks the CRCs of a degree, or a seeded sample of ``budget`` of them."""
        search = dict(degree=degree, budget=budget, seed=seed)
        request = dict(crc=search, top=top, timeout_seconds=timeout)
        return self._design(request, code, on_improvement)

    def design_conv(
        self,
        degree: int,
        *,
        budget: int | None = None,
        seed: int = 0,
        top: int | None = None,
        timeout: float | None = None,
        on_improvement: Watcher | None = None,
        **code: Unpack[CodeArgs],
    ) -> Ranking:
        """Ranks the PAC taps of a degree, or a seeded sample of ``budget`` of them."""
        search = dict(degree=degree, budget=budget, seed=seed)
        request = dict(conv=search, top=top, timeout_seconds=timeout)
        return self._design(request, code, on_improvement)

    def design_profile(
        self,
        *,
        swaps: int | None = None,
        candidates: int | None = None,
        ebn0: float | None = None,
        timeout: float | None = None,
        on_improvement: Watcher | None = None,
        **code: Unpack[CodeArgs],
    ) -> Ranking:
        """Swaps chosen and frozen positions, one pair at a time, while that improves the code."""
        search = dict(swaps=swaps, candidates=candidates, ebn0=ebn0)
        request = dict(profile=search, timeout_seconds=timeout)
        return self._design(request, code, on_improvement)

    def design_code(
        self,
        *,
        list_size: int,
        ebn0: float | None = None,
        min_distance: int | None = None,
        timeout: float | None = None,
        steps: int | None = None,
        seed: int = 0,
        max_errors: int | None = None,
        on_improvement: Callable[[DesignedCode], object] | None = None,
        **code: Unpack[CodeArgs],
    ) -> DesignedCode:
        """Designs a code of size ``n`` and ``k`` for a list decoder, or improves a given one.

        ``timeout`` is its budget, by default 60 s unless ``steps`` is given. If it fails or is
        interrupted, the error's ``partial`` has the best code so far.
        """
        search = dict(
            list_size=list_size,
            ebn0=ebn0,
            min_distance=min_distance,
            steps=steps,
            seed=seed,
            max_errors=max_errors,
        )
        request = dict(code=native.code(code), whole_code=search, timeout_seconds=timeout)
        designed = _design.design_code(self._connection, request, on_improvement)
        if min_distance and not designed.has_min_distance:
            warnings.warn(f"the minimum distance {min_distance} was not reached", stacklevel=2)
        return designed

    def _design(
        self, request: Mapping[str, Any], code: CodeArgs, watcher: Watcher | None
    ) -> Ranking:
        return _design.rank(self._connection, dict(request, code=native.code(code)), watcher)
