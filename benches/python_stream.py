"""RM(4,9) as NumPy batches, beside grpcio's rate for ready-made bytes from a tonic server.

Run it from the root of the repository, with the wheel installed.
"""

import subprocess
import time
from collections.abc import Callable

import grpc

import dmin

WORDS = 52_955_952
READY_MADE = "cargo bench -q --features internals --bench service -- ready-made"


def seconds(job: Callable[[], None]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def listing() -> None:
    assert sum(len(batch) for batch in dmin.words(n=512, k=256, construction="rm")) == WORDS


with subprocess.Popen(READY_MADE.split(), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
    assert server.stdout
    address = server.stdout.readline().decode().strip().removeprefix("http://")
    channel = grpc.insecure_channel(address, [("grpc.http2.max_frame_size", 1 << 20)])

    def ready_made() -> None:
        """The messages are not even parsed."""
        assert (
            sum(map(len, channel.unary_stream("/dmin.v1.DminService/Enumerate")(b""))) > 64 * WORDS
        )

    rounds = [(seconds(listing), seconds(ready_made)) for _ in range(5)]
words, ready = (64e-9 * WORDS / min(times) for times in zip(*rounds, strict=True))
print(f"NumPy batches {words:.2f} GB/s, ready-made {ready:.2f} GB/s, ratio {words / ready:.2f}")
