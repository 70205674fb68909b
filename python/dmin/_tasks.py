"""Tasks on Dask that are tried again only where that can help, and that stop when cancelled."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from ._client import Client
from ._connection import Connection
from ._errors import DminError, UnavailableError

if TYPE_CHECKING:
    import distributed

Result = TypeVar("Result")
# In seconds.
_LOOK_INTERVAL = 0.1


def own_connection(service: Client | None) -> contextlib.closing[Connection]:
    """A new connection to ``service``, or else one with a single thread in this process."""
    return contextlib.closing(Connection((service or Client(threads=1))._connection.settings))


class Runner:
    def __init__(self, dask: distributed.Client | None, service: Client | None, retries: int):
        self._dask = dask
        self._service = service
        self._retries = retries

    def run(self, function: Callable[..., Result], tasks: list[tuple[Any, ...]]) -> list[Result]:
        """Calls ``function`` with a connection and each tuple of arguments.

        The first failure is raised at once, and cancels the other tasks.
        """
        import distributed

        dask = self._dask or distributed.get_client()
        futures = [
            dask.submit(_attempt, function, self._service, *task, retries=self._retries, pure=False)
            for task in tasks
        ]
        results: dict[object, Result] = {}
        try:
            for future, outcome in distributed.as_completed(futures, dask.loop, with_results=True):
                if isinstance(outcome, BaseException):
                    raise outcome
                results[future.key] = outcome
            return [results[future.key] for future in futures]
        finally:
            dask.cancel(futures)


def _attempt(
    function: Callable[..., Result], service: Client | None, *arguments: Any
) -> Result | DminError:
    """Dask tries a task again on any exception, so a verdict of the service is returned instead."""
    with own_connection(service) as connection, _abandoning_when_cancelled(connection):
        try:
            return function(connection, *arguments)
        except UnavailableError:
            raise
        except DminError as verdict:
            return verdict.with_traceback(None)


@contextlib.contextmanager
def _abandoning_when_cancelled(connection: Connection) -> Iterator[None]:
    """Dask cannot stop a task that runs. It only marks it, so a thread looks for that mark."""
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    has_ended = threading.Event()

    def watch() -> None:
        while not has_ended.wait(_LOOK_INTERVAL):
            if task is None or task.state == "cancelled":
                connection.abandon()
                return

    threading.Thread(target=watch, name="dmin-cancellation", daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()
