"""The client within its caller's process: threads, signals, forks and the end."""

import base64
import dataclasses
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading

import psutil
import pytest

import dmin
import dmin.distributed
from dmin import _binary

PAC = dict(n=128, k=64, construction="rm", conv="1011011")
ENDLESS = dict(n=256, k=163, construction="rm", conv="1011011", max_weight=80)
# What release 2 made of a client with one thread, and of the only shard of RM(1,3).
RELEASE_2_PICKLE = (
    "gASVHgIAAAAAAABdlCiMDGRtaW4uX2NsaWVudJSMBkNsaWVudJSTlCmBlH2UjAtfY29ubmVjdGlvbpSMEGRtaW4uX2Nv"
    "bm5lY3Rpb26UjApDb25uZWN0aW9ulJOUaAeMCFNldHRpbmdzlJOUKYGUfZQojAN1cmyUTowHdGhyZWFkc5RLAYwKdG9r"
    "ZW5fZmlsZZROjAZ0bHNfY2GUTowIdGxzX2NlcnSUTowHdGxzX2tleZROjAlyZXRyeV9mb3KUSzx1YoWUUpRzYowNZG1p"
    "bi5fcmVzdWx0c5SMBkNvdW50c5STlCmBlH2UKIwEY29kZZRoF4wIQ29kZUluZm+Uk5QpgZR9lCiMAW6USwiMAWuUSwSM"
    "DW1vdGhlcl9sZW5ndGiUSwiMDm1lc3NhZ2VfbGVuZ3RolEsEjANjcmOUTowOY3JjX3BvbHlub21pYWyUTowEY29udpRO"
    "jA9jb252X3BvbHlub21pYWyUTowCbnKUTowId2FybmluZ3OUKYwEbmFtZZROdWKMBWRfbWlulEsEjAVjb3VudJRLDowI"
    "c3BlY3RydW2UfZRLBEsOc4wFc2hhcmSUSwBLAYaUjAtmaW5nZXJwcmludJSMIDVlODM4MjNjMDFlM2NjOWMxYjhhN2Mx"
    "MjUxYmE1Y2M1lIwFcm91dGWUjAdlcmFzdXJllIwIY2hlY2tzdW2UjBA3MTczZWRiMTAyZTZmZWJhlIwEd29yZJROdWJl"
    "Lg=="
)


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


def test_a_count_needs_no_other_process_and_no_grpc():
    done = python("""import dmin, psutil, sys
dmin.count(n=8, info="3,5-7"), dmin.fer("1:2", n=8, info=[7])
print(psutil.Process().children(), "grpc" in sys.modules, "google.protobuf" in sys.modules)""")
    assert done.stdout == "[] False False\n"


def test_the_command_loads_no_numpy():
    command = [sys.executable, "-X", "importtime", "-c", "import _dmin; _dmin.main()", "--version"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.startswith("dmin ") and "_dmin" in done.stderr and "numpy" not in done.stderr


def test_ctrl_c_ends_the_command_while_it_reads():
    batch = [_binary.path(), "batch"]
    with subprocess.Popen(batch, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as command:
        command.stdin.write(b'{"n": 8, "info": [7]}\n')
        command.stdin.flush()
        assert b"d_min" in command.stdout.readline()
        command.send_signal(signal.SIGINT)
        assert command.wait() == -signal.SIGINT


def _count(taps):
    # The second count needs the pool.
    return dmin.count(**PAC | dict(conv=taps)).count, dmin.count(**PAC, max_weight=20).spectrum[18]


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_process_pool_works_beside_the_calls_of_its_parent(method):
    assert _count("1011011") == (3120, 2696)
    words = dmin.words(n=256, k=163, construction="rm")
    listed = len(next(words))
    with multiprocessing.get_context(method).Pool(2) as pool:
        counts = pool.map_async(_count, ["1011011", "1101101"]).get(60)
    assert counts == [(3120, 2696), (10264, 2696)]
    assert listed + sum(map(len, words)) == 3212592


def test_a_forked_child_cannot_take_a_listing_for_whole():
    done = python("""import dmin, os
words = dmin.words(n=256, k=163, construction="rm")
if os.fork() == 0:
    list(words)
os.wait()""")
    assert "it is partial" in done.stderr


@pytest.mark.parametrize(
    "call",
    [
        lambda _: dmin.count(**ENDLESS),
        lambda _: list(dmin.batch([ENDLESS])),
        lambda _: dmin.fer(9, simulate=True, max_frames=10**12, **PAC),
        lambda pipe: dmin.count(n=8, info=pipe),
    ],
)
def test_another_thread_runs_during_a_call_and_can_interrupt_it(call, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        call(tmp_path / "pipe")
    assert dmin.count(**PAC).count == 3120


def test_python_ends_with_calls_under_way():
    done = python(f"""import dmin, itertools, threading
threading.Thread(target=dmin.count, kwargs={ENDLESS}, daemon=True).start()
counts = (dmin.count(**{PAC}) for _ in itertools.count())
threading.Thread(target=all, args=[counts], daemon=True).start()
answers = dmin.batch(itertools.repeat({PAC}))
words = dmin.words(n=4096, k=1586, construction="rm")
next(answers), next(words)""")
    assert (done.returncode, done.stderr) == (0, "")


def test_closing_a_client_ends_its_threads(wait_until):
    dmin.count(**PAC, max_weight=20)
    before = psutil.Process().num_threads()
    with dmin.Client(threads=40) as client:
        client.count(**PAC, max_weight=20)
        assert psutil.Process().num_threads() > before + 20
    wait_until(lambda: psutil.Process().num_threads() < before + 20)


def test_a_panic_is_an_exception():
    with pytest.raises(BaseException, match="names its methods"):
        dmin.Client()._connection.ask("Nothing", {})


def test_results_have_all_their_fields():
    with pytest.raises(dmin.PartialResultError) as raised:
        dmin.count(**ENDLESS, timeout=0.1)
    for result in (counts := dmin.count(**PAC), counts.code, raised.value.partial):
        assert [*vars(result)] == [field.name for field in dataclasses.fields(result)]


def test_the_pickles_of_release_2_open():
    client, shard = pickle.loads(base64.b64decode(RELEASE_2_PICKLE))
    assert dmin.distributed.merge([shard]) == client.count(n=8, info=[3, 5, 6, 7])
    with pytest.warns(dmin.ConventionWarning, match="version 1"):
        dmin.distributed.merge([dataclasses.replace(shard, route=None, checksum=None)])
