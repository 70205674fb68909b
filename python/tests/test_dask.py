import dataclasses
import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import distributed
import numpy as np
import pytest

import dmin
import dmin.distributed
from dmin import _parts, _shards

CRC = dict(n=128, k=64, construction="nr", crc="crc11")
# What release 1 wrote for two shards of that code: the request, and the second part.
RELEASE_1_REQUEST = "736e6c0c83276c6f5b998f661298311c9a3ae2ff61f5fa992a393edfced66991"
RELEASE_1_PART = "2436b4e9b9064f2e9757420b38e2cc7c4f1948100c98d0537327372d7c1f5def"
# What release 2 wrote for two shards of a small code.
RELEASE_2_REQUEST = "3e2e226618b33822adee3a9f6ce785e17f42d8a42b5b956a30605519d793fa4f"
RELEASE_2_PARTS = [
    {
        "file": "part-000000.bin",
        "words": 3,
        "sha256": "34128c9d17e06f0e8bf0997c391e512c008bae1d4f807cb017bc052fc56cc2fc",
    },
    {
        "file": "part-000001.bin",
        "words": 2,
        "sha256": "147c3c1c5c0d54dc7023cb7cb0433ba544033354c38e55aa94a3745c341d5ec1",
    },
]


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


@pytest.mark.parametrize("limits", [dict(max_errors=40), dict(max_errors=1, max_frames=9001)])
def test_a_split_simulation_is_the_unsplit_one(cluster, limits):
    options = dict(nr="uplink", k=20, e=60, list_size=4, seed=2, max_weight=12, **limits)
    whole = dmin.fer([0, 4.5, 7], simulate=True, **{"max_frames": 60_000} | options)
    assert whole.points[0].errors == limits["max_errors"] > whole.points[2].errors
    assert dmin.distributed.fer(3, [0, 4.5, 7], **{"max_frames": 60_000} | options) == whole


def test_a_split_rare_simulation_is_the_unsplit_one(cluster):
    options = dict(n=32, k=12, construction="nr", crc="crc6", list_size=2, rare=True, bounds=True)
    whole = dmin.fer([7, 9], simulate=True, **options)
    # So it takes more than one round.
    assert whole.points[0].runs > 20
    assert dmin.distributed.fer(3, [7, 9], **options) == whole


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


HARD = dict(n=256, k=163, construction="rm", conv="1011011", max_weight=80)


def test_a_timeout_and_a_bad_request_are_not_tried_again(cluster, serve):
    server = serve()
    service = dmin.Client(server.url)
    with pytest.raises(dmin.PartialResultError):
        dmin.distributed.count(1, service=service, timeout=0.2, **HARD)
    with pytest.raises(dmin.InvalidInputError):
        dmin.distributed.count(1, service=service, n=12, info=[3])
    assert server.requests() == 2


def running_tasks(dask_worker):
    return dask_worker.state.executing_count


def test_a_cancelled_shard_stops(cluster, serve, wait_until):
    server = serve()
    with ThreadPoolExecutor(1) as executor:
        options = dict(client=cluster, service=dmin.Client(server.url))
        result = executor.submit(dmin.distributed.count, 1, **options, **HARD)
        wait_until(lambda: server.metric("dmin_live_requests") == 1)
        keys = [key for keys in cluster.processing().values() for key in keys]
        cluster.cancel([distributed.Future(key, cluster) for key in keys], force=True)
        assert isinstance(result.exception(), BaseException)
    wait_until(lambda: not any(cluster.run(running_tasks).values()))
    wait_until(lambda: server.metric("dmin_live_requests") == 0)
    assert server.requests() == 1


def test_the_distance_is_proven_once_for_all_shards(cluster, monkeypatch):
    parts = []
    monkeypatch.setattr(dmin.distributed, "merge", lambda found: parts.extend(found))
    dmin.distributed.count(3, **CRC)
    # Only a shard that has proven the distance itself states it.
    assert [part.d_min for part in parts] == [None] * 3
    assert _shards.merge(parts) == dmin.count(**CRC)


def test_merge_refuses_a_missing_repeated_foreign_or_damaged_shard():
    shards = [dmin.count(**CRC, shard=(index, 3)) for index in range(3)]
    assert dmin.distributed.merge(shards) == dmin.count(**CRC)
    foreign = dmin.count(**CRC | dict(k=63), shard=(2, 3))
    rerouted = dataclasses.replace(shards[2], route="exhaustive/16")
    for parts, cause in [
        (shards[:2], "missing"),
        (shards + shards[:1], "repeated"),
        ([*shards[:2], foreign], "another request"),
        ([*shards[:2], dataclasses.replace(shards[2], spectrum={12: 99})], "damaged"),
        (
            [*shards[:2], dataclasses.replace(rerouted, checksum=_shards._checksum(rerouted))],
            "routes",
        ),
    ]:
        with pytest.raises(dmin.InvalidInputError, match=cause):
            dmin.distributed.merge(parts)


def test_a_directory_keeps_to_one_route(cluster, tmp_path):
    manifest = dmin.distributed.write_parts(tmp_path, 3, **CRC)
    assert (manifest["order"], manifest["route"].split("/")[0]) == (1, "blocks")
    with pytest.raises(dmin.InvalidInputError, match="begun in order 1"):
        dmin.distributed.write_parts(tmp_path, 3, **CRC, order=2)
    claim = tmp_path / "request.json"
    claim.write_text(json.dumps(json.loads(claim.read_text()) | {"route": "exhaustive/16"}))
    with pytest.raises(dmin.InvalidInputError, match="route exhaustive/16"):
        dmin.distributed.write_parts(tmp_path, 3, **CRC)


def test_a_pinned_route_reaches_every_task_and_stays_with_its_directory(cluster, tmp_path):
    whole = dmin.count(**CRC)
    assert dmin.distributed.count(3, **CRC, route="arcs/2") == whole
    with pytest.raises(dmin.InvalidInputError, match="`route` arcs/2"):
        dmin.distributed.merge([dmin.count(**CRC, shard=(0, 2), route="arcs/2")])
    manifest = dmin.distributed.write_parts(tmp_path, 3, **CRC, route="arcs/2")
    assert (manifest["order"], manifest["route"], manifest["words"]) == (
        None,
        "arcs/2",
        whole.count,
    )
    (tmp_path / "part-000001.bin").unlink()
    assert dmin.distributed.write_parts(tmp_path, 3, **CRC) == manifest
    assert sum(map(len, dmin.distributed.read_parts(tmp_path))) == whole.count
    for other in [dict(route="arcs/3"), dict(order=1)]:
        with pytest.raises(dmin.InvalidInputError, match="arcs/2"):
            dmin.distributed.write_parts(tmp_path, 3, **CRC, **other)


@pytest.mark.parametrize("has_finished", [True, False])
def test_a_damaged_part_is_made_again(cluster, tmp_path, monkeypatch, has_finished):
    with monkeypatch.context() as patch:
        if not has_finished:
            patch.setattr(_parts, "finish", lambda *_: None)
        manifest = dmin.distributed.write_parts(tmp_path, 3, **CRC, max_weight=14)
    damaged, intact = tmp_path / "part-000000.bin", tmp_path / "part-000001.bin"
    damaged.write_bytes(bytes(damaged.stat().st_size))
    before = intact.stat().st_ino
    assert dmin.distributed.write_parts(tmp_path, 3, **CRC, max_weight=14) == manifest
    assert intact.stat().st_ino == before


def test_a_directory_that_release_1_began_goes_on_and_one_that_it_finished_opens(cluster, tmp_path):
    head = {"version": 1, "request": RELEASE_1_REQUEST, "shards": 2, "of": "codeword"}
    (tmp_path / "request.json").write_text(json.dumps(head))
    # Other words in place of release 1's show that its part is kept.
    (tmp_path / "part-000000.bin").write_bytes(bytes(range(16)))
    manifest = dmin.distributed.write_parts(tmp_path, 2, **CRC)
    assert manifest["parts"][1]["sha256"] == RELEASE_1_PART
    old = head | {key: manifest[key] for key in ("format", "word_length", "parts", "words")}
    (tmp_path / "manifest.json").write_text(json.dumps(old))
    assert next(dmin.distributed.read_parts(tmp_path)).tobytes() == bytes(range(16))


def test_a_directory_that_release_2_began_goes_on_and_one_that_it_finished_opens(cluster, tmp_path):
    head = {"version": 2, "request": RELEASE_2_REQUEST, "shards": 2, "of": "codeword"}
    head |= {"order": 1, "route": "erasure/16"}
    (tmp_path / "request.json").write_text(json.dumps(head))
    kept = tmp_path / "part-000000.bin"
    kept.write_bytes(bytes.fromhex("0f003c003300"))
    kept.with_suffix(".sha256").write_text(RELEASE_2_PARTS[0]["sha256"])
    before = kept.stat().st_ino
    stored = head | {"format": "packed", "word_length": 16, "parts": RELEASE_2_PARTS, "words": 5}
    assert dmin.distributed.write_parts(tmp_path, 2, n=16, info=[3, 5, 10]) == stored
    assert kept.stat().st_ino == before
    (tmp_path / "manifest.json").write_text(json.dumps(stored))
    words = b"".join(part.tobytes() for part in dmin.distributed.read_parts(tmp_path))
    assert words.hex() == "0f003c0033000a050505"


def test_the_shards_of_a_whole_distribution_add_up(cluster):
    search = dict(n=128, k=64, construction="nr", max_weight="all")
    assert dmin.distributed.count(3, **search).spectrum == dmin.count(**search).spectrum
