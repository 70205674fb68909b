import json
import subprocess
import time
import urllib.request

import pytest

from dmin import _binary


class Server:
    def __init__(self, *flags):
        listen = ["--listen", "127.0.0.1:0"] if "--listen" not in flags else []
        command = [_binary.path(), "serve", "--json", "--metrics-listen", "127.0.0.1:0"]
        self.process = subprocess.Popen([*command, *listen, *flags], stdout=subprocess.PIPE)
        ready = json.loads(self.process.stdout.readline())
        self.url, self.metrics = ready["url"], ready["metrics"]
        self.address = self.url.split("://")[1]

    def values(self, name):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        lines = opener.open(self.metrics).read().decode().splitlines()
        return [int(line.split()[1]) for line in lines if line.startswith(name)]

    def metric(self, name):
        return self.values(name)[0]

    def requests(self):
        """How many have ended."""
        return sum(self.values("dmin_requests_total"))

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def serve():
    servers = []

    def start(*flags):
        servers.append(Server(*flags))
        return servers[-1]

    yield start
    for server in servers:
        if server.process.returncode is None:
            server.kill()


@pytest.fixture
def wait_until():
    def wait(is_so):
        deadline = time.monotonic() + 120
        while not is_so():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    return wait


@pytest.fixture
def run():
    return lambda *arguments: subprocess.check_output([_binary.path(), *map(str, arguments)])
