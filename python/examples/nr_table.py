"""Prints the minimum distance and its multiplicity for the 5G downlink control codes and the PBCH.

A cell that takes more than five minutes shows its proven bounds.
"""

from typing import Literal

import dmin

LENGTHS = (108, 216, 432, 864, 1728)


def cell(link: Literal["downlink", "pbch"], payload: int, length: int) -> str:
    try:
        counts = dmin.count(nr=link, k=payload, e=length, timeout=300)
    except dmin.InvalidInputError:
        return "–"
    except dmin.PartialResultError as error:
        assert isinstance(error.partial, dmin.Partial)
        return f"{error.partial.no_word_below} to {error.partial.lightest_seen or '?'}, partial"
    return f"{counts.d_min} ({counts.count})"


if __name__ == "__main__":
    print("| A |", " | ".join(f"E = {length}" for length in LENGTHS), "|")
    print("|---" * (1 + len(LENGTHS)) + "|")
    for payload in (12, 20, 40, 60, 80, 100, 120, 140):
        print(f"| {payload} |", " | ".join(cell("downlink", payload, e) for e in LENGTHS), "|")
    print("| PBCH, 32 |", " | ".join(cell("pbch", 32, e) for e in LENGTHS), "|")
