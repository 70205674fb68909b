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
    _check_alike(parts)
    seen = Counter(part.shard[0] for part in parts if part.shard)
    for index in range(parts[0].shard[1]):
        if seen[index] != 1:
            missing = f"missing; run it with {_pin(parts[0].route)}"
            raise invalid("shards", f"shard {index} is {'repeated' if seen[index] else missing}")

    total: Counter[int] = Counter()
    for part in parts:
        total.update(part.spectrum)
    spectrum = dict(sorted(total.items()))
    d_min, lightest = next(iter(spectrum.items()), (None, None))
    return Counts(parts[0].code, d_min, lightest, spectrum)


def _check_alike(parts: list[Counts]) -> None:
    routes = Counter(part.route for part in parts)
    is_one_request = len({(part.fingerprint, part.d_min) for part in parts}) == 1
    # A shard of release 1 names no route, and has the fingerprint of those that fit it.
    if is_one_request and len(routes.keys() - {None}) <= 1:
        return
    if len(routes) == 1:
        raise invalid("shards", "some belong to another request")
    ((usual, _),) = routes.most_common(1)
    names = " and ".join(sorted(route or "that of release 1" for route in routes))
    advice = f"unless some belong to another request, run the others with {_pin(usual)}"
    raise invalid("shards", f"took the routes {names}; {advice}")


def _pin(route: str | None) -> str:
    """What makes another shard fit one of this route."""
    return f"route={route!r}" if route else "order=1"


def _checksum(part: Counts) -> str:
    """As the proto defines it for ``Counts.checksum``."""
    numbers = [part.code.n, part.code.k, *(part.shard or ()), part.d_min, part.count]
    for weight, count in sorted(part.spectrum.items()):
        numbers += [weight, count]
    fields = [part.fingerprint or "", part.route or ""]
    fields += ["-" if number is None else f"{number:x}" for number in numbers]
    return hashlib.sha256(" ".join(fields).encode()).hexdigest()[:_CHECKSUM_DIGITS]
