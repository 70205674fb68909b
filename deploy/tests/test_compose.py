"""Each kind of job meets each kind of failure, behind Envoy, and ends with the right result."""

import functools
import hashlib
import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from containers import DMIN, docker, long_count, long_simulation, output, wait_until

LINES = [
    json.dumps(dict(n=128, k=64, construction="rm", conv=f"{65 + 2 * index:b}")).encode() + b"\n"
    for index in range(30)
]
METHODS = {
    "listing": "Enumerate",
    "count": "WatchCount",
    "batch": "Batch",
    "simulation": "ErrorRate",
}
# The time in which a silent cut must be noticed, in seconds.
NOTICE = 30


def launch(arguments, lines):
    """Starts a command. A listing stalls on its pipe, and a batch on the rest of its lines."""
    job = subprocess.Popen([DMIN, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    job.stdin.writelines(lines[: len(lines) // 2])
    job.stdin.flush()
    return job


def finish(job, lines):
    """The digest of a command's output."""
    job.stdin.writelines(lines[len(lines) // 2 :])
    job.stdin.close()
    digest = hashlib.file_digest(job.stdout, "sha256").hexdigest()
    assert job.wait() == 0
    return digest


@functools.cache
def job_of(name):
    """Its arguments, its input, and the digest of its output without a server."""
    if name in ("count", "simulation"):
        arguments, result = long_count() if name == "count" else long_simulation()
        return arguments, [], hashlib.sha256(result).hexdigest()
    listing = ["list", "-n512", "-k256", "--construction=rm", "--format=packed"]
    arguments = ["batch"] if name == "batch" else listing
    lines = LINES if name == "batch" else []
    with launch(arguments, lines) as job:
        return arguments, lines, finish(job, lines)


def kill(compose, victim):
    docker("kill", victim)
    return lambda: docker("start", victim)


def restart_in_turn(compose, victim):
    for replica in sorted(compose.replicas(), key=lambda replica: replica != victim):
        docker("restart", replica)
    return lambda: None


def cut_off(compose, victim):
    docker("network", "disconnect", compose.network, victim)
    return lambda: docker("network", "connect", "--alias=dmin", compose.network, victim)


def replica_with_a_new_call(compose, method, before):
    calls = compose.calls(method)
    return next((replica for replica in calls if calls[replica] > before[replica]), None)


@pytest.mark.parametrize("fault", [kill, restart_in_turn, cut_off])
@pytest.mark.parametrize("name", METHODS)
def test_a_job_outlives_its_replica(compose, name, fault):
    method = METHODS[name]
    arguments, lines, expected = job_of(name)
    small = [DMIN, "count", "-n4", "--info=3", *compose.flags]
    wait_until(lambda: subprocess.run(small, capture_output=True).returncode == 0)
    before = compose.calls(method)
    with launch([*arguments, *compose.flags], lines) as job, ThreadPoolExecutor(1) as executor:
        try:
            victim = wait_until(lambda: replica_with_a_new_call(compose, method, before))
            before[victim] += 1
            mend = fault(compose, victim)
            struck = time.monotonic()
            try:
                result = executor.submit(finish, job, lines)
                wait_until(
                    lambda: result.done() or replica_with_a_new_call(compose, method, before)
                )
                noticed = time.monotonic() - struck
                assert result.result() == expected
            finally:
                mend()
        finally:
            job.kill()
    assert replica_with_a_new_call(compose, method, before), "the job ended before the fault"
    assert noticed < NOTICE
    print(f"it went on after {noticed:.1f} s")


def test_a_call_without_the_token_is_refused(compose):
    output(DMIN, "count", "-n4", "--info=3", *compose.flags)
    done = subprocess.run([DMIN, "count", "-n4", "--info=3", compose.flags[0]], capture_output=True)
    assert done.returncode == 1 and b"bearer token" in done.stderr
