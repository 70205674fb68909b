import json
import os
import signal
import socket
import subprocess
import sysconfig
import time
from pathlib import Path

import grpc
import pytest
import yaml

import dmin
from dmin import _binary

DEPLOY = Path(__file__).parents[2] / "deploy"
SCRIPTS = Path(sysconfig.get_path("scripts"))


def manifests(name):
    documents = yaml.safe_load_all((DEPLOY / "kubernetes" / name).read_text())
    return {document["kind"]: document["spec"] for document in documents}


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def envoy(tmp_path, wait_until):
    """Starts Envoy on deploy/envoy.yaml, with only its addresses moved to loopback."""
    processes = []

    def start(servers):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]

        def at(port):
            return {"socket_address": {"address": "127.0.0.1", "port_value": int(port)}}

        config = yaml.safe_load((DEPLOY / "envoy.yaml").read_text())
        (listener,), (cluster,) = config["static_resources"].values()
        listener["address"] = at(port)
        cluster["load_assignment"]["endpoints"][0]["lb_endpoints"] = [
            {"endpoint": {"address": at(server.address.split(":")[1])}} for server in servers
        ]
        (tmp_path / "envoy.json").write_text(json.dumps(config))
        flags = ["--disable-hot-restart", "--concurrency", "1", "--log-level", "warn"]
        processes.append(
            subprocess.Popen([SCRIPTS / "envoy", "-c", tmp_path / "envoy.json", *flags])
        )
        wait_until(lambda: is_listening(port))
        return port

    yield start
    for process in processes:
        process.terminate()
        process.wait()


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_a_replica_lost_behind_envoy_changes_no_byte(serve, envoy, run, fault):
    replicas = [serve(), serve()]
    port = envoy(replicas)
    listing = ["list", "-n256", "-k163", "--construction=rm", "--format=packed"]
    # With a limit the words travel packed, and so cannot all be on their way before the fault.
    command = [_binary.path(), *listing, "--limit=9999999", f"--server=127.0.0.1:{port}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as client:
        words = client.stdout.read(1 << 20)
        survivor, victim = sorted(replicas, key=lambda server: server.metric("dmin_words_total"))
        victim.process.send_signal(fault)
        words += client.stdout.read()
    assert client.returncode == 0 and words == run(*listing)
    assert 0 < survivor.metric("dmin_words_total") < len(words) // 32


def test_paused_listings_behind_envoy_hold_up_nobody(serve, envoy, wait_until):
    server = serve()
    url = f"127.0.0.1:{envoy([server])}"
    paused = [dmin.Client(url).words(n=4096, k=1586, construction="rm") for _ in range(12)]

    def are_full():
        before = server.metric("dmin_words_total")
        time.sleep(0.5)
        return server.metric("dmin_words_total") == before

    wait_until(are_full)
    assert dmin.Client(url).count(n=16, info=[3, 5, 10], timeout=20).count == 5
    assert server.metric("dmin_live_requests") == len(paused)


def test_envoy_takes_more_calls_than_its_default_1024(serve, envoy):
    address = f"127.0.0.1:{envoy([serve()])}"
    # Two connections, since Envoy lets one have only 1,024 streams.
    options = [("grpc.use_local_subchannel_pool", 1)]
    with (
        grpc.insecure_channel(address, options) as first,
        grpc.insecure_channel(address, options) as second,
    ):
        calls = [
            channel.unary_stream("/grpc.health.v1.Health/Watch")(b"", timeout=120)
            for channel in [first, second] * 550
        ]
        assert all(next(call) for call in calls)


def test_the_manifests_refer_to_each_other():
    """The schema validator compares no selectors, and only warns of an unknown kind."""
    server = manifests("server.yaml")
    assert set(server) == {"Deployment", "Service", "HorizontalPodAutoscaler"}
    pod = server["Deployment"]["template"]
    labels, (container,) = pod["metadata"]["labels"], pod["spec"]["containers"]
    assert (
        server["Deployment"]["selector"]["matchLabels"] == server["Service"]["selector"] == labels
    )
    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    port = ports[server["Service"]["ports"][0]["targetPort"]]
    assert (
        container["readinessProbe"]["grpc"] == container["livenessProbe"]["grpc"] == {"port": port}
    )
    assert f"DMIN_LISTEN=0.0.0.0:{port}" in (DEPLOY / "Dockerfile").read_text()


def test_every_setting_is_one_that_the_server_reads(run):
    compose = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]["dmin"]
    (container,) = manifests("server.yaml")["Deployment"]["template"]["spec"]["containers"]
    assert container["image"] == "polar-dmin:" + run("-V").decode().split()[1]
    assert compose["image"] == f"${{DMIN_IMAGE:-{container['image']}}}"
    for name in [*compose["environment"], *(entry["name"] for entry in container["env"])]:
        assert f"{name}=" in run("serve", "--help").decode()


def test_a_pod_of_the_job_writes_its_shard(run, tmp_path):
    shards = manifests("shards.yaml")
    assert set(shards) == {"PersistentVolumeClaim", "Job"}
    template = shards["Job"]["template"]["spec"]["containers"][0]["args"]
    arguments = [x.replace("$(SHARD)", "5").replace("/words", str(tmp_path)) for x in template]
    summary = json.loads(run(*arguments, "--json"))
    assert summary["shard"] == {"index": 5, "count": shards["Job"]["completions"]}
    assert (tmp_path / "part-5.bin").stat().st_size == 64 * int(summary["words"]) > 0
    # Its route is the one that earlier releases took.
    earlier = [x for x in arguments if not x.startswith(("--route", "--output", "--resume"))]
    assert (tmp_path / "part-5.bin").read_bytes() == run(*earlier, "--order=1")


def run_slurm_task(folder, task, *arguments):
    path = f"{Path(_binary.path()).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"SLURM_ARRAY_TASK_ID": str(task), "PATH": path}
    script = ["bash", DEPLOY / "slurm/count.sbatch", folder, "3"]
    subprocess.run([*script, *arguments], env=env, check=True)


@pytest.mark.parametrize("first", [["--order=2"], ["--route", "arcs/3"], ["--route=windows"]])
def test_later_slurm_tasks_keep_to_the_route_of_the_first(run, tmp_path, first):
    code = ["-n128", "-k64", "--construction=nr", "--crc=crc11"]
    for task in range(3):
        run_slurm_task(tmp_path, task, *([] if task else first), *code)
    assert json.loads(run("merge", "--json", *tmp_path.glob("shard-*.json")))["count"] == "6"


@pytest.mark.parametrize("has_old_shard", [False, True])
def test_the_slurm_script_counts_every_shard(run, tmp_path, has_old_shard):
    code = ["-n128", "-k64", "--construction=rm", "--conv=1011011"]
    if has_old_shard:
        (tmp_path / "shard-0.json").write_bytes(run("count", *code, "--shard=0/3", "--json"))
    for task in range(3):
        run_slurm_task(tmp_path, task, *code)
    assert json.loads(run("merge", "--json", *tmp_path.glob("shard-*.json")))["count"] == "3120"
    assert (tmp_path / "distance").exists() != has_old_shard
