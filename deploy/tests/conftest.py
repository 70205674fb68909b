"""Run these through .ci/containers, which builds the images that they need."""

import uuid

import pytest

from containers import Compose, docker


@pytest.fixture(scope="session")
def compose(tmp_path_factory):
    tokens = tmp_path_factory.mktemp("compose") / "tokens"
    tokens.write_text(uuid.uuid4().hex)
    tokens.chmod(0o644)
    project = Compose(tokens)
    try:
        project.run("up", "--detach", "--no-build")
        yield project
    finally:
        project.run("down", "--timeout", "0")


@pytest.fixture
def start():
    """Runs ``docker run`` in the background, and removes the container afterwards."""
    containers = []

    def run(*arguments):
        containers.append(docker("create", *arguments))
        docker("start", containers[-1])
        return containers[-1]

    yield run
    if containers:
        docker("rm", "--force", *containers)


@pytest.fixture
def volume():
    name = docker("volume", "create")
    yield name
    docker("volume", "rm", name)


@pytest.fixture
def network():
    """One that leads nowhere."""
    name = docker("network", "create", "--internal", f"dmin-test-{uuid.uuid4().hex}")
    yield name
    docker("network", "rm", name)
