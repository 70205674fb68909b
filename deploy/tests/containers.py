import functools
import json
import os
import shutil
import socket
import subprocess
import time
import uuid
from pathlib import Path

from dmin import _binary

DEPLOY = Path(__file__).parents[1]
IMAGE = os.environ.get("DMIN_IMAGE", "dmin-stand-in:dmin")
DMIN = _binary.path()
# Only a hang waits this long.
PATIENCE = 180
# A job must last this many seconds for a fault to meet it.
LONG = 4


def output(*command, **options):
    return subprocess.check_output([*map(str, command)], timeout=PATIENCE, **options)


def docker(*arguments, **options):
    return output("docker", *arguments, text=True, **options).strip()


def wait_until(find):
    """Returns the first true value of ``find``."""
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def first_long(commands):
    """The arguments of the first command that is long on this machine, and its output."""
    for arguments in commands:
        start = time.monotonic()
        result = output(DMIN, *arguments)
        if time.monotonic() - start >= LONG:
            return arguments, result
    raise AssertionError("this machine needs longer jobs")


@functools.cache
def long_count():
    pac = ["count", "--json", "-n128", "-k64", "--construction=rm", "--conv=1011011"]
    return first_long([*pac, f"--max-weight={weight}"] for weight in range(24, 40, 2))


@functools.cache
def long_simulation():
    """Its first point is over at once, and its second takes the time."""
    fer = ["fer", "--json", "--nr=uplink", "-k64", "-e128", "--simulate", "--list-size=32"]
    return first_long([*fer, "--ebn0=1,5", f"--max-frames={2**power}"] for power in range(19, 30))


class Compose:
    """deploy/compose.yaml as a project of its own, on a free port of loopback."""

    def __init__(self, tokens):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.name = f"dmin-test-{uuid.uuid4().hex[:8]}"
        self.network = f"{self.name}_default"
        self.flags = [f"--server=127.0.0.1:{port}", f"--token-file={tokens}"]
        self._env = os.environ | {
            "DMIN_IMAGE": IMAGE,
            "ENVOY_IMAGE": "dmin-stand-in:envoy",
            "DMIN_PORT": str(port),
            "DMIN_TOKENS": str(tokens),
            # So that a restart cuts the jobs, and does not wait for them.
            "DMIN_DRAIN_DELAY": "0",
            "DMIN_DRAIN": "0",
        }

    def run(self, *arguments):
        tool = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
        project = ["--file", DEPLOY / "compose.yaml", "--project-name", self.name]
        return output(*tool, *project, *arguments, env=self._env, text=True)

    def replicas(self):
        labels = [f"com.docker.compose.project={self.name}", "com.docker.compose.service=dmin"]
        return docker("ps", "--all", "--quiet", *(f"--filter=label={x}" for x in labels)).split()

    def calls(self, method):
        """How many calls of ``method`` each replica has begun."""
        return {replica: _begun(replica).count(method) for replica in self.replicas()}


def _begun(replica):
    lines = docker("logs", replica, stderr=subprocess.STDOUT).splitlines()
    events = [json.loads(line) for line in lines if line.startswith("{")]
    return [event["method"] for event in events if event["message"] == "request started"]
