"""Many counts on one stream."""

from __future__ import annotations

import queue
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from . import _proto, _replies
from ._code import search_message
from ._connection import Connection, error_for
from ._errors import DminError, UnavailableError
from ._results import Counts


@dataclass
class _End:
    """The searches have run out, or their iterator has raised."""

    error: BaseException | None = None


def count_each(
    connection: Connection, searches: Iterable[Mapping[str, Any]]
) -> Iterator[Counts | DminError]:
    # For each search, None if it was sent, or why it was not.
    slots: queue.SimpleQueue[DminError | _End | None] = queue.SimpleQueue()

    def requests() -> Iterator[_proto.Message]:
        end = _End()
        try:
            for search in searches:
                try:
                    request = _proto.new("BatchRequest", search=search_message(search))
                except DminError as error:
                    slots.put(error)
                else:
                    slots.put(None)
                    yield request
        except Exception as error:
            end.error = error
        slots.put(end)

    with connection.call("Batch", requests()) as call:
        # A failed call stops reading the searches. Asking it for one more answer raises its error.
        call.grpc.add_done_callback(lambda _: slots.put(None))
        while not isinstance(slot := slots.get(), _End):
            yield slot or _answer(next(call, None))
    if slot.error:
        raise slot.error


def _answer(reply: _proto.Message | None) -> Counts | DminError:
    if reply is None:
        raise UnavailableError("the stream ended before its last answer")
    if reply.HasField("result"):
        return _replies.count_result(reply.result)
    field, cause = reply.failure.field or None, reply.failure.cause
    return error_for(reply.failure.status, f"{field}: {cause}" if field else cause, field)
