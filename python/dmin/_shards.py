"""The sum of the counts of shards."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable

from ._errors import invalid
from ._results import Counts

_CHECKSUM_DIGITS = 16


def merge(shards: Iterable[Counts]) -> Counts:
    """The sum of all shards of one request and one route.

    Refuses a missing, repeated, foreign or damaged one.
    """
    parts = list(shards)
    if not parts or parts[0].shard is None:
        raise invalid("shards", "must be the results of count(shard=...)")
    for part in parts:
        # A shard of release 1 has neither a route nor a checksum.
        if (part.route or part.checksum) and part.checksum != _checksum(part):
            raise invalid("shards", f"shard {part.shard} is damaged or was edited")
    if len({(part.fingerprint, part.d_min) for part in parts}) > 1:
        raise invalid("shards", "some belong to another request, or to another order")
    routes = sorted({part.route for part in parts if part.route})
    if len(routes) > 1:
        raise invalid("shards", f"took the routes {' and '.join(routes)}; use one order for all")
    seen = Counter(part.shard[0] for part in parts if part.shard)
    for index in range(parts[0].shard[1]):
        if seen[index] != 1:
            raise invalid("shards", f"shard {index} is {'repeated' if seen[index] else 'missing'}")

    total: Counter[int] = Counter()
    for part in parts:
        total.update(part.spectrum)
    spectrum = dict(sorted(total.items()))
    d_min, lightest = next(iter(spectrum.items()), (None, None))
    return Counts(parts[0].code, d_min, lightest, spectrum)


def _checksum(part: Counts) -> str:
    """As the proto defines it for ``Counts.checksum``."""
    numbers = [part.code.n, part.code.k, *(part.shard or ()), part.d_min, part.count]
    for weight, count in sorted(part.spectrum.items()):
        numbers += [weight, count]
    fields = [part.fingerprint or "", part.route or ""]
    fields += ["-" if number is None else f"{number:x}" for number in numbers]
    return hashlib.sha256(" ".join(fields).encode()).hexdigest()[:_CHECKSUM_DIGITS]
