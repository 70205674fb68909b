"""A channel to a server, and calls on it that try again by themselves."""

from __future__ import annotations

import contextlib
import os
import random
import threading
import time
import weakref
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import grpc

from . import _proto
from ._binary import LocalServer
from ._errors import (
    DeadlineError,
    DminError,
    InvalidInputError,
    LimitError,
    UnavailableError,
    invalid,
)

File = str | os.PathLike[str]

_Code = grpc.StatusCode
# How long to try a server that has not answered yet. A wrong address should not take a minute.
_FIRST_PATIENCE = 2.0
_BROKEN = {_Code.UNAVAILABLE, _Code.INTERNAL, _Code.UNKNOWN, _Code.CANCELLED, _Code.ABORTED}
_KINDS = {
    _Code.INVALID_ARGUMENT.value[0]: InvalidInputError,
    _Code.RESOURCE_EXHAUSTED.value[0]: LimitError,
    _Code.OUT_OF_RANGE.value[0]: LimitError,
    _Code.DEADLINE_EXCEEDED.value[0]: DeadlineError,
}
_OPTIONS = [
    ("grpc.max_receive_message_length", 1 << 30),
    ("grpc.http2.max_frame_size", 1 << 20),
    ("grpc.keepalive_time_ms", 60_000),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
]


class BusyError(UnavailableError):
    """The server has answered, and asks for patience."""


def error_for(status: int, message: str, field: str | None) -> DminError:
    return _KINDS.get(status, DminError)(message, field)


def _convert(error: Any) -> DminError:
    message = error.details() or error.code().name
    # The service attaches details to its own verdicts, and a broken connection has none.
    details = dict(error.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
    if b"google.rpc.RetryInfo" in details:
        return BusyError(message)
    if b"google.rpc.ErrorInfo" not in details and error.code() in _BROKEN:
        return UnavailableError(message)
    field = message.partition(": ")[0] if b"google.rpc.BadRequest" in details else None
    return error_for(error.code().value[0], message, field)


@dataclass(frozen=True)
class Settings:
    url: str | None
    threads: int | None
    token_file: File | None
    tls_ca: File | None
    tls_cert: File | None
    tls_key: File | None
    retry_for: float

    def read(self, field: str) -> bytes | None:
        path = getattr(self, field)
        try:
            return None if path is None else Path(path).read_bytes()
        except OSError as error:
            raise invalid(field, str(error)) from None


class Call:
    """The replies of a call, which is cancelled at the end of its ``with`` block."""

    def __init__(self, call: Any) -> None:
        self.grpc = call

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.grpc.cancel()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> _proto.Message:
        try:
            return next(self.grpc)
        except grpc.RpcError as error:
            converted = _convert(error)
        # Raised out here, it has no gRPC error as its context, which Dask would try to pickle.
        raise converted


class Connection:
    """Opens on first use, and again after a fork or the death of its private server."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._lock = threading.Lock()
        self._server: LocalServer | None = None
        self._channel: grpc.Channel | None = None
        self._metadata: tuple[tuple[str, str], ...] = ()
        _connections.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Connection, (self.settings,)

    def close(self) -> None:
        with self._lock:
            if self._channel:
                self._channel.close()
            self._forget()

    def _forget(self) -> None:
        if self._server:
            self._server.stop()
        self._server = self._channel = None

    def _open(self) -> grpc.Channel:
        with self._lock:
            if self._server and not self._server.is_running():
                self._forget()
            if self._channel is None:
                self._channel = self._dial()
            return self._channel

    def _dial(self) -> grpc.Channel:
        settings, options = self.settings, _OPTIONS
        url, tokens = settings.url, (settings.read("token_file") or b"").decode("utf-8-sig").split()
        if url is None:
            self._server = LocalServer(settings.threads)
            url, tokens = self._server.url, [self._server.token]
            options = [*options, ("grpc.enable_http_proxy", 0)]
        self._metadata = tuple(("authorization", f"Bearer {token}") for token in tokens[:1])
        scheme, _, target = url.rstrip("/").rpartition("://")
        pems = [settings.read(field) for field in ("tls_ca", "tls_key", "tls_cert")]
        if scheme not in ("", "https") and (scheme != "http" or any(pems)):
            raise invalid("url", "must start with https://, or with http:// without certificates")
        if scheme == "https" or any(pems):
            return grpc.secure_channel(target, grpc.ssl_channel_credentials(*pems), options)
        return grpc.insecure_channel(target, options)

    def call(self, method: str, request: Any) -> Call:
        """One call, as an iterator of replies. ``request`` may be an iterator too."""
        channel = self._open()
        # On the wire a unary reply is a stream of one message.
        shape: Any = (
            channel.stream_stream if isinstance(request, Iterator) else channel.unary_stream
        )
        call = shape(
            f"/dmin.v1.DminService/{method}",
            request_serializer=_proto.kind(f"{method}Request").SerializeToString,
            response_deserializer=_proto.kind(f"{method}Response").FromString,
        )(request, metadata=self._metadata)
        return Call(call)

    def replies(
        self,
        method: str,
        request: _proto.Message,
        is_last: Callable[[_proto.Message], bool],
        can_repeat: Callable[[], bool] = lambda: True,
    ) -> Generator[_proto.Message]:
        """The replies up to the last. After a break, sends ``request`` as it is by then."""
        patience, failing_since, wait = min(self.settings.retry_for, _FIRST_PATIENCE), None, 0.05
        while True:
            opened = time.monotonic()
            try:
                with self.call(method, request) as call:
                    for number, reply in enumerate(call):
                        patience = self.settings.retry_for
                        # A server that fails just after its first message is still failing.
                        if number > 0:
                            failing_since, wait = None, 0.05
                        yield reply
                        if is_last(reply):
                            # Waiting for the status lets the server log a success.
                            with contextlib.suppress(DminError):
                                next(call, None)
                            return
                raise UnavailableError("the stream ended before its last message")
            except UnavailableError as error:
                patience = self.settings.retry_for if isinstance(error, BusyError) else patience
                failing_since = failing_since or time.monotonic()
                if time.monotonic() - failing_since >= patience or not can_repeat():
                    raise UnavailableError(str(error)) from None
            time.sleep(wait * random.uniform(0.5, 1))
            wait = min(2 * wait, 5)
            timed = request.search if method in ("WatchCount", "Enumerate") else request
            if getattr(timed, "timeout_seconds", 0):
                timed.timeout_seconds = max(timed.timeout_seconds + opened - time.monotonic(), 1e-3)


_connections: weakref.WeakSet[Connection] = weakref.WeakSet()


def _after_fork() -> None:
    for connection in _connections:
        connection._lock = threading.Lock()
        connection._forget()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
