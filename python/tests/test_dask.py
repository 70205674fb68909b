import os
import signal
from concurrent.futures import ThreadPoolExecutor

import distributed
import numpy as np
import pytest

import dmin
import dmin.distributed

CRC = dict(n=128, k=64, construction="nr", crc="crc11")


@pytest.fixture(scope="module")
def cluster():
    dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = dict(processes=True, host="127.0.0.1", scheduler_kwargs=dashboard)
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        distributed.Client(local) as client,
    ):
        yield client


def kill_a_busy_worker(cluster, job, wait_until):
    cluster.wait_for_workers(2)
    pids = cluster.run(os.getpid)
    with ThreadPoolExecutor(1) as executor:
        result = executor.submit(job)
        # It has finished some tasks and has more, so both its results and its work are lost.
        address = next(iter(pids))
        wait_until(lambda: cluster.has_what()[address] and cluster.processing()[address])
        os.kill(pids[address], signal.SIGKILL)
        assert not result.done()
        return result.result()


def test_a_count_is_exact_after_a_worker_is_killed(cluster, wait_until):
    search = dict(n=128, k=64, construction="rm", conv="1011011", max_weight=24)
    job = lambda: dmin.distributed.count(64, client=cluster, **search)  # noqa: E731
    assert kill_a_busy_worker(cluster, job, wait_until) == dmin.count(**search)


def test_a_listing_is_exact_after_a_worker_is_killed(cluster, wait_until, tmp_path):
    code = dict(n=128, k=64, construction="rm")
    job = lambda: dmin.distributed.write_parts(tmp_path, 64, client=cluster, **code)  # noqa: E731
    assert kill_a_busy_worker(cluster, job, wait_until)["words"] == 94488
    found = sorted(map(bytes, np.concatenate(list(dmin.distributed.read_parts(tmp_path)))))
    assert found == sorted(bytes(word) for batch in dmin.words(**code) for word in batch.packed)
    assert len(list(tmp_path.iterdir())) == 64 + 2


def test_a_directory_keeps_to_one_request(cluster, tmp_path, serve):
    service = dmin.Client(serve().url)
    manifest = dmin.distributed.write_parts(tmp_path, 3, service=service, **CRC)
    (tmp_path / "manifest.json").unlink()
    (tmp_path / "part-000001.bin").unlink()
    with pytest.raises(dmin.InvalidInputError, match="unfinished"):
        next(dmin.distributed.read_parts(tmp_path))
    assert dmin.distributed.write_parts(tmp_path, 3, **CRC) == manifest
    with pytest.raises(dmin.InvalidInputError, match="another request"):
        dmin.distributed.write_parts(tmp_path, 3, **CRC, max_weight=16)
    (tmp_path / "part-000000.bin").write_bytes(bytes(16))
    with pytest.raises(dmin.DminError, match="part-000000"):
        list(dmin.distributed.read_parts(tmp_path))


def test_an_error_in_a_task_arrives_whole(cluster):
    with pytest.raises(dmin.InvalidInputError) as raised:
        dmin.distributed.count(2, retries=0, n=12, info=[3])
    assert raised.value.field == "n"


def test_merge_refuses_a_missing_repeated_or_foreign_shard():
    shards = [dmin.count(**CRC, shard=(index, 3)) for index in range(3)]
    assert dmin.distributed.merge(shards) == dmin.count(**CRC)
    foreign = dmin.count(**CRC | dict(k=63), shard=(2, 3))
    for parts, cause in [
        (shards[:2], "missing"),
        (shards + shards[:1], "repeated"),
        ([*shards[:2], foreign], "another request"),
    ]:
        with pytest.raises(dmin.InvalidInputError, match=cause):
            dmin.distributed.merge(parts)
