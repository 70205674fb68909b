"""One try of a call, with its failures as our own errors."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar

import grpc
from google.protobuf.message import Message

from . import _watchdog
from ._errors import DeadlineError, DminError, InvalidInputError, LimitError, UnavailableError

_Answer = TypeVar("_Answer")
Reply = TypeVar("Reply", bound=Message)
_Code = grpc.StatusCode
_BROKEN = {_Code.UNAVAILABLE, _Code.INTERNAL, _Code.UNKNOWN, _Code.CANCELLED, _Code.ABORTED}
_KINDS = {
    _Code.INVALID_ARGUMENT.value[0]: InvalidInputError,
    _Code.RESOURCE_EXHAUSTED.value[0]: LimitError,
    _Code.OUT_OF_RANGE.value[0]: LimitError,
    _Code.DEADLINE_EXCEEDED.value[0]: DeadlineError,
}


class BusyError(UnavailableError):
    """The server has answered, and asks for patience."""


def error_for(status: int, message: str, field: str | None) -> DminError:
    return _KINDS.get(status, DminError)(message, field)


def convert(error: Any) -> DminError:
    message = error.details() or error.code().name
    # The service attaches details to its own verdicts, and a broken connection has none.
    details = dict(error.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
    if b"google.rpc.RetryInfo" in details:
        return BusyError(message)
    if b"google.rpc.ErrorInfo" not in details and error.code() in _BROKEN:
        return UnavailableError(f"the connection failed or broke: {message}")
    field = message.partition(": ")[0] if b"google.rpc.BadRequest" in details else None
    return error_for(error.code().value[0], message, field)


class Call(Generic[Reply]):
    """The replies of a call, which is cancelled at the end of its ``with`` block."""

    def __init__(self, call: Any) -> None:
        self.grpc = call
        # When the caller's timeout ends, on the monotonic clock.
        self.deadline: float | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.grpc.cancel()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Reply:
        reply: Reply = self._wait(lambda: next(self.grpc))
        return reply

    def wait_until_open(self) -> None:
        """Returns once the server has taken the call, and raises if it does not."""

        def wait() -> None:
            # The service names every call that it takes. A call that fails has no headers.
            if not self.grpc.initial_metadata():
                next(self.grpc, None)

        self._wait(wait)

    def _wait(self, answer: Callable[[], _Answer]) -> _Answer:
        try:
            with _watchdog.watching(self.grpc, self.deadline) as watch:
                return answer()
        except grpc.RpcError as error:
            silent = DeadlineError("time ran out, and the server does not answer")
            converted = silent if watch.has_fired else convert(error)
        # Raised out here, it has no gRPC error as its context, which Dask would try to pickle.
        raise converted
