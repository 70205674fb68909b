"""One URL and one environment take the package and the command line to the same server."""

import os
import re
import select
import socket
import socketserver
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import trustme

from dmin import _binary

PYTHON = "import dmin, sys; dmin.Client(sys.argv[1], retry_for=0).count(n=4, info=[3])"


def outcomes(url, **variables):
    """The finished processes of the command line and of Python."""
    env = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    command = [_binary.path(), "count", "-n4", "--info=3", "--retry-for=0", "--server", url]
    return [
        subprocess.run(arguments, env=env | variables, capture_output=True, text=True)
        for arguments in (command, [sys.executable, "-c", PYTHON, url])
    ]


def successes(url, **variables):
    return [done.returncode == 0 for done in outcomes(url, **variables)]


@pytest.fixture
def proxy():
    """Notes each target, and leads every tunnel to the loopback port in ``destination``."""

    class Tunnel(socketserver.BaseRequestHandler):
        def handle(self):
            head = b""
            while not head.endswith(b"\r\n\r\n"):
                head += self.request.recv(1) or b"\r\n\r\n"
            server.targets.append(head.split()[1].decode())
            with socket.create_connection(("127.0.0.1", server.destination)) as far:
                self.request.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
                other = {far: self.request, self.request: far}
                while data := (source := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                    other[source].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Tunnel) as server:
        server.daemon_threads = True
        server.targets = []
        server.url = f"http://127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def test_only_grpc_proxy_names_a_proxy(serve, proxy):
    server = serve()
    proxy.destination = int(server.address.split(":")[1])
    assert all(successes(server.url, http_proxy=proxy.url, https_proxy=proxy.url))
    assert all(successes(server.url, grpc_proxy=proxy.url, no_proxy="127.0.0.1"))
    assert proxy.targets == []
    assert all(successes(server.url, grpc_proxy=proxy.url))
    assert proxy.targets == [server.address] * 2


def test_a_tunnel_goes_to_the_port_of_the_scheme(serve, proxy):
    proxy.destination = int(serve().address.split(":")[1])
    assert all(successes("127.0.0.1", grpc_proxy=proxy.url))
    assert proxy.targets == ["127.0.0.1:80"] * 2


def test_both_trust_the_authorities_of_the_system(serve, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "roots")
    pem = tmp_path / "server"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    server = serve("--tls-cert", pem, "--tls-key", pem)
    assert not any(successes(server.url))
    assert all(successes(server.url, SSL_CERT_FILE=str(tmp_path / "roots")))


@pytest.mark.parametrize("is_whole", [True, False])
def test_the_recipe_for_a_certificate_works_and_its_lack_is_named(serve, tmp_path, is_whole):
    manual = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
    recipe = re.search(r"^openssl req .*?cert\.pem$", manual, re.MULTILINE | re.DOTALL)[0]
    if not is_whole:
        recipe = recipe.replace("CA:FALSE", "CA:TRUE")
    subprocess.run(["bash", "-c", recipe], cwd=tmp_path, check=True, capture_output=True)
    server = serve("--tls-cert", tmp_path / "cert.pem", "--tls-key", tmp_path / "key.pem")
    command, python = outcomes(server.url, SSL_CERT_FILE=str(tmp_path / "cert.pem"))
    if is_whole:
        assert command.returncode == python.returncode == 0
    else:
        assert "marked as an authority's" in command.stderr
