"""Small counts in a Python loop, and RM(4,9) as NumPy batches, each beside the command.

Run it with the wheel installed. DMIN_BINARY names another command to compare with.
"""

import json
import resource
import subprocess
import time
from collections.abc import Callable

import dmin
from dmin import _binary

ROUNDS = 7
# Those of `cargo bench --bench service -- batch`, which gives the engine's own time.
TAPS = [f"{2049 + 2 * index:b}" for index in range(1000)]
# So many times over, the command's start does not show.
REPEATS = 20
WORDS = 52_955_952


def best(*jobs: Callable[[], object]) -> list[float]:
    """The least seconds of each, in turns."""

    def seconds(job: Callable[[], object]) -> float:
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    rounds = [[seconds(job) for job in jobs] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def command(arguments: str, lines: str = "") -> None:
    words = [_binary.path(), *arguments.split()]
    subprocess.run(words, input=lines, text=True, stdout=subprocess.DEVNULL, check=True)


def small_counts(n: int, k: int) -> None:
    all_taps = TAPS * REPEATS
    codes = [dict(n=n, k=k, construction="rm", conv=taps) for taps in all_taps]
    lines = "".join(json.dumps(code) + "\n" for code in codes)

    def loop() -> None:
        for taps in all_taps:
            assert dmin.count(n=n, k=k, construction="rm", conv=taps).count

    times = best(loop, lambda: list(dmin.batch(codes)), lambda: command("batch --threads 1", lines))
    looped, batched, line = (1e6 * seconds / len(codes) for seconds in times)
    print(f"PAC({n},{k}): loop {looped:.1f} µs, dmin.batch {batched:.1f} µs, a line {line:.1f} µs")


def listing() -> None:
    assert sum(map(len, dmin.words(n=512, k=256, construction="rm"))) == WORDS


times = best(listing, lambda: command("list -n 512 -k 256 --construction rm --format packed"))
words, listed = (64e-9 * WORDS / seconds for seconds in times)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
print(f"RM(4,9): NumPy batches {words:.2f} GB/s in {peak} MiB, the command {listed:.2f} GB/s")
small_counts(64, 22)
small_counts(128, 64)
