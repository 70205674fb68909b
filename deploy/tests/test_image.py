"""The image by itself, and as the Kubernetes Job runs it."""

import json
import subprocess

import pytest
import yaml

from containers import DEPLOY, IMAGE, docker, wait_until

HARD = ["-n256", "-k163", "--construction=rm", "--conv=1011011", "--max-weight=80"]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["count"], 1), (["list", "-o/dev/null"], 1), (["batch"], 143)],
)
def test_process_1_ends_on_sigterm(start, arguments, status):
    container = start("--network=none", IMAGE, *arguments, *HARD)
    # By a second of processor time it is at work.
    ticks = ["exec", container, "cut", "-d", " ", "-f14", "/proc/1/stat"]
    wait_until(lambda: int(docker(*ticks)) > 100)
    docker("kill", "--signal=TERM", container)
    assert int(docker("wait", container)) == status


def test_the_image_trusts_the_usual_authorities():
    count = ["-c", "BEGIN CERTIFICATE", "/etc/ssl/certs/ca-certificates.crt"]
    assert int(docker("run", "--rm", "--network=none", "--entrypoint=grep", IMAGE, *count)) > 100


def test_a_pod_of_the_job_writes_to_a_volume_of_root_within_its_memory(volume):
    _, job = yaml.safe_load_all((DEPLOY / "kubernetes/shards.yaml").read_text())
    pod = job["spec"]["template"]["spec"]
    (first,) = pod["initContainers"]
    (main,) = pod["containers"]
    run = ["run", "--rm", "--network=none", "--read-only", "--cap-drop=ALL", f"-v{volume}:/words"]
    limit = main["resources"]["limits"]["memory"].removesuffix("i")
    arguments = [argument.replace("$(SHARD)", "5") for argument in main["args"]]
    listing = [*run, f"--memory={limit}", IMAGE, *arguments, "--json"]
    with pytest.raises(subprocess.CalledProcessError):
        docker(*listing)

    context = first["securityContext"]
    rights = [f"--cap-add={name}" for name in context["capabilities"]["add"]]
    docker(
        *run, *rights, f"--user={context['runAsUser']}", "--entrypoint=", IMAGE, *first["command"]
    )
    assert json.loads(docker(*listing))["complete"]
    assert f"--memory-limit={int(limit.removesuffix('M')) * 3 // 4}M" in arguments
