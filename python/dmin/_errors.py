"""Errors that pickle, so that they can cross to another process."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import DesignedCode, ErrorRates, Partial, Ranking


class ConventionWarning(UserWarning):
    """The code was answered as written, but another convention was probably meant.

    It also says that an estimate misleads, or that a target was not simulated.
    """


class DminError(Exception):
    """Any failure. ``field`` names the argument at fault, if one is.

    ``partial`` has the work that was done, if there is any. In a batch, ``name`` is the search's.
    """

    partial: Partial | Ranking | ErrorRates | DesignedCode | None = None
    name: str | None = None

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class InvalidInputError(DminError, ValueError):
    """The request is wrong."""


class LimitError(DminError):
    """The request is over a limit of the server."""


class UnavailableError(DminError):
    """The server could not be reached, or stayed busy, for as long as the client tried."""


class DeadlineError(DminError):
    """Time ran out."""


class PartialResultError(DeadlineError):
    """Time ran out. ``partial`` has what was proven, ranked or simulated by then."""

    def __init__(self, message: str, partial: Partial | Ranking | ErrorRates | None = None) -> None:
        super().__init__(message)
        self.partial = partial


def invalid(field: str, cause: str) -> InvalidInputError:
    return InvalidInputError(f"{field}: {cause}", field)


def with_partial(error: BaseException, partial: Partial | ErrorRates | None) -> BaseException:
    """What to raise for a failure or an interruption, with the work that was done by then."""
    if isinstance(error, DeadlineError) and partial:
        return PartialResultError(str(error), partial)
    vars(error)["partial"] = partial
    return error


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, ConventionWarning, stacklevel=4)
