"""Many counts on one stream."""

from __future__ import annotations

import queue
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from . import _messages as pb
from . import _replies
from ._call import Call, error_for
from ._code import search_message
from ._connection import Connection
from ._errors import DminError, UnavailableError
from ._results import Counts
from ._waiting import Waiting, deadline_after


@dataclass
class _End:
    """The searches have run out, or their iterator has raised."""

    error: BaseException | None = None


class _Lines:
    """The searches as requests. They are read on other threads, so they may wait for answers."""

    def __init__(self, searches: Iterable[Mapping[str, Any]]) -> None:
        # For each search, its timeout if it is to be sent, and otherwise why it is not.
        self.slots: queue.SimpleQueue[float | DminError | _End] = queue.SimpleQueue()
        self._requests = self._read(searches)

    def _read(self, searches: Iterable[Mapping[str, Any]]) -> Iterator[pb.BatchRequest]:
        end = _End()
        try:
            for search in searches:
                try:
                    request = pb.BatchRequest(search=search_message(search))
                except DminError as error:
                    error.name = search.get("name")
                    self.slots.put(error)
                else:
                    self.slots.put(request.search.timeout_seconds)
                    yield request
        except Exception as error:
            end.error = error
        self.slots.put(end)

    def open(self, connection: Connection, first: pb.BatchRequest) -> Call[pb.BatchResponse]:
        """Opens the stream within the first request's timeout, and starts to send."""
        waiting = Waiting(connection.settings.retry_for, first.search.timeout_seconds)
        while True:
            # A try that fails must take no request with it, so they are held back until one works.
            verdict: queue.SimpleQueue[bool] = queue.SimpleQueue()
            call = connection.call(pb.BatchResponse, self._once_open(verdict, first))
            call.deadline = waiting.deadline
            is_open = False
            try:
                call.wait_until_open()
                is_open = True
                return call
            except UnavailableError as error:
                waiting.before_retry(error)
            finally:
                verdict.put(is_open)
                if not is_open:
                    call.grpc.cancel()

    def first(self) -> pb.BatchRequest | None:
        return next(self._requests, None)

    def _once_open(
        self, verdict: queue.SimpleQueue[bool], first: pb.BatchRequest
    ) -> Iterator[pb.BatchRequest]:
        if verdict.get():
            yield first
            yield from self._requests


def count_each(
    connection: Connection, searches: Iterable[Mapping[str, Any]]
) -> Iterator[Counts | DminError]:
    lines = _Lines(searches)
    # Searches that cannot be sent are answered at once, as the next may wait for that.
    firsts: queue.SimpleQueue[pb.BatchRequest | None] = queue.SimpleQueue()
    threading.Thread(target=lambda: firsts.put(lines.first()), daemon=True).start()
    while isinstance(slot := lines.slots.get(), DminError):
        yield slot
    if (first := firsts.get()) is not None:
        with lines.open(connection, first) as call:
            # A failed call stops reading the searches. Asking for one more answer raises its error.
            call.grpc.add_done_callback(lambda _: lines.slots.put(0.0))
            while not isinstance(slot, _End):
                if isinstance(slot, DminError):
                    yield slot
                else:
                    call.deadline = deadline_after(slot)
                    yield _answer(next(call, None))
                slot = lines.slots.get()
    if isinstance(slot, _End) and slot.error:
        raise slot.error


def _answer(reply: pb.BatchResponse | None) -> Counts | DminError:
    if reply is None:
        raise UnavailableError("the connection broke before the last answer")
    if reply.HasField("result"):
        return _replies.count_result(reply.result)
    failure = reply.failure
    message = f"{failure.field}: {failure.cause}" if failure.field else failure.cause
    error = error_for(failure.status, message, failure.field or None)
    error.name = failure.name or None
    return error
