"""deploy/slurm/count.sbatch under a real Slurm of one node."""

import json
import subprocess

import pytest

from containers import DEPLOY, DMIN, IMAGE, docker, long_count, output, wait_until

DAEMONS = "mkdir -p /run/munge && munged --force && slurmctld && exec slurmd -D"
CRC = ["-n128", "-k64", "--construction=nr", "--crc=crc11"]


@pytest.fixture
def slurm(network, start, tmp_path):
    """Runs a shell command on the node, which has the binary of the image."""
    docker("cp", f"{start('--network=none', IMAGE, '-V')}:/usr/local/bin/dmin", tmp_path)
    mounts = {
        tmp_path / "dmin": "/usr/local/bin/dmin",
        DEPLOY / "tests/slurm.conf": "/etc/slurm/slurm.conf",
        DEPLOY / "slurm/count.sbatch": "/count.sbatch",
    }
    flags = [f"--volume={source}:{target}:ro" for source, target in mounts.items()]
    flags += [f"--network={network}", "--hostname=localhost", "--init"]
    node = start(*flags, "dmin-stand-in:slurm", "sh", "-c", DAEMONS)

    def shell(command):
        return docker("exec", "--workdir=/tmp", node, "bash", "-c", command)

    wait_until(lambda: shell("sinfo --noheader --format=%T || true") == "idle")
    return shell


def test_a_cancelled_task_goes_on_when_it_is_sent_again(slurm):
    (_, _, *code), whole = long_count()
    job = f"/count.sbatch out 2 {' '.join(code)}"
    number = slurm(f"sbatch --parsable --array=0-1 {job}")
    wait_until(lambda: "shard-1.json.checkpoint" in slurm("ls out || true").split())
    slurm(f"scancel {number}_1")
    wait_until(lambda: not slurm("squeue --noheader"))
    files = slurm("ls out").split()
    assert "shard-0.json" in files and "shard-1.json.checkpoint" in files
    with pytest.raises(subprocess.CalledProcessError):
        slurm("dmin merge out/shard-*.json")

    slurm(f"sbatch --wait --array=1 {job}")
    merged = json.loads(slurm("dmin merge --json out/shard-*.json"))
    assert merged == json.loads(whole)
    assert slurm("ls out").split() == ["shard-0.json", "shard-1.json"]


def test_shards_beyond_the_largest_array_share_one_proof(slurm):
    job = f"/count.sbatch out 10000 {' '.join(CRC)}"
    assert "Invalid job array" in slurm(f"sbatch --array=0-9999 {job} 2>&1 || true")
    slurm(f"FIRST_SHARD=9000 sbatch --wait --array=998-999 {job}")
    assert slurm("cat out/distance") == "12"
    shard = output(DMIN, "count", *CRC, "--max-weight=12", "--shard=9999/10000", "--json")
    assert json.loads(slurm("cat out/shard-9999.json")) == json.loads(shard)


def test_a_request_beyond_the_memory_of_its_task_is_refused(slurm):
    lists = "-n256 -k163 --construction=rm --engine=scl-whole --max-weight=16"
    slurm(f"sbatch --wait --array=0 --output=log /count.sbatch out 2 {lists} || true")
    assert "384 MiB" in slurm("cat log")
