"""A channel to a server, and calls on it that try again by themselves."""

from __future__ import annotations

import contextlib
import os
import threading
import time
import weakref
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.message import Message

from . import _messages as pb
from ._binary import LocalServer, system_roots
from ._call import Call, Reply, convert
from ._errors import DminError, UnavailableError, invalid
from ._waiting import Waiting
from ._watchdog import GRACE

File = str | os.PathLike[str]

# In seconds. gRPC takes a deadline far beyond this for one that has passed.
_LONGEST_DEADLINE = 1e7
_PORTS = {"http": 80, "https": 443}
_OPTIONS = [
    ("grpc.max_receive_message_length", 1 << 30),
    ("grpc.http2.max_frame_size", 1 << 20),
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 15_000),
    ("grpc.http2.ping_timeout_ms", 15_000),
    ("grpc.http2.max_pings_without_data", 0),
    # Despite its name, this limits a try to connect, with its TLS handshake.
    ("grpc.min_reconnect_backoff_ms", 5000),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
]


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


def address(url: str, *, has_certificates: bool) -> tuple[str, str]:
    """The scheme and the ``host:port`` of a URL, with the command line's defaults."""
    scheme, _, target = url.rstrip("/").rpartition("://")
    scheme = scheme or ("https" if has_certificates else "http")
    if scheme not in _PORTS or (scheme == "http" and has_certificates):
        raise invalid("url", "must start with https://, or with http:// without certificates")
    has_port = ":" in target.rpartition("]")[2]
    return scheme, target if has_port else f"{target}:{_PORTS[scheme]}"


def _method(shape: Any, kind: type[Message]) -> Any:
    name = kind.__name__.removesuffix("Response")
    return shape(
        f"/dmin.v1.DminService/{name}",
        request_serializer=getattr(pb, f"{name}Request").SerializeToString,
        response_deserializer=kind.FromString,
    )


class Connection:
    """Opens on first use, and again after a fork or the death of its private server."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._lock = threading.Lock()
        self._server: LocalServer | None = None
        self._channel: grpc.Channel | None = None
        self._count: tuple[grpc.Channel, Any] | None = None
        self._metadata: tuple[tuple[str, str], ...] = ()
        self._is_abandoned = False
        _connections.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Connection, (self.settings,)

    def close(self) -> None:
        with self._lock:
            if self._channel:
                self._channel.close()
            self._forget()

    def abandon(self) -> None:
        """Closes it for good, so that a call on another thread fails and is not tried again."""
        self._is_abandoned = True
        self.close()

    def _forget(self) -> None:
        if self._server:
            self._server.stop()
        self._server = self._channel = self._count = None

    def open(self) -> grpc.Channel:
        with self._lock:
            if self._is_abandoned:
                raise CancelledError
            if self._server and not self._server.is_running():
                self._forget()
            if self._channel is None:
                self._channel = self._dial()
            return self._channel

    def _dial(self) -> grpc.Channel:
        url = self.settings.url
        tokens = (self.settings.read("token_file") or b"").decode("utf-8-sig").split()
        # As on the command line, the proxy variables for the web do not count.
        uses_proxy = url is not None and bool(os.environ.get("grpc_proxy"))  # noqa: SIM112
        options = [*_OPTIONS, ("grpc.enable_http_proxy", int(uses_proxy))]
        if url is None:
            self._server = LocalServer(self.settings.threads)
            url = self._server.url
            tokens = [self._server.token]
        self._metadata = tuple(("authorization", f"Bearer {token}") for token in tokens[:1])
        roots, key, chain = map(self.settings.read, ("tls_ca", "tls_key", "tls_cert"))
        scheme, target = address(url, has_certificates=bool(roots or key or chain))
        if scheme == "http":
            return grpc.insecure_channel(target, options)
        roots = roots or system_roots()
        if not roots:
            raise invalid("tls_ca", "is missing, and the system trusts no authority")
        return grpc.secure_channel(target, grpc.ssl_channel_credentials(roots, key, chain), options)

    def call(self, kind: type[Reply], request: Message | Iterator[Message]) -> Call[Reply]:
        """One call of the method whose replies are of this ``kind``."""
        channel = self.open()
        # On the wire a unary reply is a stream of one message.
        shape: Any = (
            channel.stream_stream if isinstance(request, Iterator) else channel.unary_stream
        )
        return Call(_method(shape, kind)(request, metadata=self._metadata))

    def ask_private(self, request: pb.CountRequest) -> pb.CountResponse | None:
        """A count in one message each way, for which gRPC starts no thread.

        It is only for a private server, with no proxy that would cut a silent call. None means that
        the count should be asked for as a stream, which waits and tries again.
        """
        channel = self.open()
        if self._count is None or self._count[0] is not channel:
            self._count = (channel, _method(channel.unary_unary, pb.CountResponse))
        timeout = request.search.timeout_seconds
        patience = timeout + GRACE if 0 < timeout < _LONGEST_DEADLINE else None
        try:
            reply: pb.CountResponse = self._count[1](request, patience, self._metadata)
            return reply
        except grpc.RpcError as error:
            converted = convert(error)
        if isinstance(converted, UnavailableError):
            return None
        raise converted

    def replies(
        self,
        kind: type[Reply],
        request: Message,
        is_last: Callable[[Reply], bool],
        can_repeat: Callable[[], bool] = lambda: True,
    ) -> Generator[Reply]:
        """The replies up to the last. After a break, sends ``request`` as it is by then."""
        timed: Any = request
        if isinstance(request, pb.WatchCountRequest | pb.EnumerateRequest):
            timed = request.search
        # Starting a private server is no part of the timeout.
        self.open()
        waiting = Waiting(self.settings.retry_for, getattr(timed, "timeout_seconds", 0))
        while True:
            try:
                with self.call(kind, request) as call:
                    call.deadline = waiting.deadline
                    for number, reply in enumerate(call):
                        waiting.note(number, reply)
                        yield reply
                        if is_last(reply):
                            # Waiting for the status lets the server log a success.
                            with contextlib.suppress(DminError):
                                next(call, None)
                            return
                raise UnavailableError("the connection broke before the last message")
            except UnavailableError as error:
                if not can_repeat():
                    raise UnavailableError(str(error)) from None
                waiting.before_retry(error)
            if waiting.deadline is not None:
                # A server would refuse a timeout of zero.
                timed.timeout_seconds = max(waiting.deadline - time.monotonic(), 1e-3)


_connections: weakref.WeakSet[Connection] = weakref.WeakSet()


def _after_fork() -> None:
    for connection in _connections:
        connection._lock = threading.Lock()
        connection._forget()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
