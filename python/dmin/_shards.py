"""The sum of the counts of shards."""

from collections.abc import Iterable

from _dmin import native

from ._errors import warn
from ._results import Counts

_checksum = native.checksum


def merge(shards: Iterable[Counts]) -> Counts:
    """The sum of all shards of one request and one route.

    Refuses a missing, repeated, foreign or damaged one.
    """
    total, doubt = native.merge(list(shards))
    warn([doubt] if doubt else [])
    return total
