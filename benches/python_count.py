"""A small count from Python, beside an empty grpcio call to the same kind of server.

Run it with the wheel installed. `batch` gives the engine's time, as it hides the round trips.
"""

import json
import statistics
import subprocess
import time
from collections.abc import Callable

import grpc
import numpy as np

import dmin
from dmin import _binary

CALLS = 200
ROUNDS = 15
INFO = np.array([row for row in range(128) if row.bit_count() >= 4])
TEXT = ",".join(map(str, INFO))
TAPS = "1011011"


def seconds_each(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    for _ in range(CALLS):
        job()
    return (time.perf_counter() - start) / CALLS


def engine_seconds() -> float:
    line = json.dumps({"n": 128, "k": 64, "construction": "rm", "conv": TAPS}) + "\n"
    lines = 10 * CALLS
    start = time.perf_counter()
    command = [_binary.path(), "batch", "--threads", "1"]
    subprocess.run(command, input=line * lines, text=True, stdout=subprocess.DEVNULL, check=True)
    return (time.perf_counter() - start) / lines


SERVE = [_binary.path(), "serve", "--listen", "127.0.0.1:0", "--json", "--exit-with-stdin"]
with subprocess.Popen(SERVE, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
    assert server.stdout
    address = json.loads(server.stdout.readline())["url"].removeprefix("http://")
    health = grpc.insecure_channel(address).unary_unary("/grpc.health.v1.Health/Check")
    assert dmin.count(n=128, info=INFO, conv=TAPS).count == 3120
    assert dmin.count(n=128, info=TEXT, conv=TAPS).count == 3120
    jobs: dict[str, Callable[[], float]] = {
        "empty call": lambda: seconds_each(lambda: health(b"")),
        "engine": engine_seconds,
        "count of an array": lambda: seconds_each(lambda: dmin.count(n=128, info=INFO, conv=TAPS)),
        "count of a string": lambda: seconds_each(lambda: dmin.count(n=128, info=TEXT, conv=TAPS)),
    }
    rounds = [{name: job() for name, job in jobs.items()} for _ in range(ROUNDS)]
for name in jobs:
    seconds = statistics.median(times[name] for times in rounds)
    ratio = statistics.median(t[name] / (t["empty call"] + t["engine"]) for t in rounds)
    print(f"{name:18} {1e6 * seconds:6.0f} µs, {ratio:.2f} of the first two together")
