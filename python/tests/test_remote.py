import contextlib
import itertools
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest
import trustme
from google.protobuf import descriptor_pool, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

import dmin
from dmin import _count

SMALL = dict(n=16, info=[3, 5, 10])
LARGE = dict(n=256, k=163, construction="rm")
ENDLESS = LARGE | dict(conv="1011011", max_weight=80)


def test_a_stock_client_works_through_reflection_alone(serve):
    with grpc.insecure_channel(serve().address) as channel:
        pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
        method = pool.FindServiceByName("dmin.v1.DminService").FindMethodByName("Count")
        request, reply = map(
            message_factory.GetMessageClass, (method.input_type, method.output_type)
        )
        count = channel.unary_unary(
            "/dmin.v1.DminService/Count", request.SerializeToString, reply.FromString
        )
        code = dict(n=16, info=dict(positions=[3, 5, 10]))
        assert count(request(search=dict(code=code))).counts.count == "5"


def test_a_stock_client_is_generated_from_the_proto(serve, tmp_path):
    protos = Path(__file__).parents[2] / "proto"
    outputs = [f"--python_out={tmp_path}", f"--grpc_python_out={tmp_path}"]
    compiler = [sys.executable, "-m", "grpc_tools.protoc", f"-I{protos}", *outputs]
    subprocess.run([*compiler, *protos.glob("dmin/v1/*.proto")], check=True)
    # The generated package has the name of ours, and comes first in its own folder.
    (tmp_path / "dmin/__init__.py").touch()
    script = """import grpc, sys
from dmin.v1 import search_pb2, service_pb2_grpc
stub = service_pb2_grpc.DminServiceStub(grpc.insecure_channel(sys.argv[1]))
search = dict(code=dict(n=16, info=dict(positions=[3, 5, 10])))
counts = stub.Count(search_pb2.CountRequest(search=search)).counts
listed = sum(r.batch.words for r in stub.Enumerate(search_pb2.EnumerateRequest(search=search)))
rival = search_pb2.BatchRequest(search=search | dict(better_than=dict(d_min=4, count="6")))
print(counts.count, listed, next(stub.Batch(iter([rival]))).result.counts.better)"""
    printed = subprocess.check_output([sys.executable, "-c", script, serve().address], cwd=tmp_path)
    assert printed.split() == [b"5", b"5", b"True"]


def test_a_wrong_token_or_certificate_is_refused(serve, tmp_path):
    ours, theirs = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(tmp_path / "ca")
    for name, authority in [("server", ours), ("client", ours), ("stranger", theirs)]:
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
            tmp_path / name
        )
        (tmp_path / f"{name}.token").write_text("wrong" if name == "stranger" else "right\n")
    server = serve(
        *("--tls-cert", tmp_path / "server", "--tls-key", tmp_path / "server"),
        *("--tls-client-ca", tmp_path / "ca", "--token-file", tmp_path / "server.token"),
    )

    def client(identity, token):
        pem, token_file = tmp_path / identity, tmp_path / f"{token}.token"
        files = dict(tls_ca=tmp_path / "ca", tls_cert=pem, tls_key=pem, token_file=token_file)
        return pickle.loads(pickle.dumps(dmin.Client(server.url, retry_for=0, **files)))

    assert client("client", "client").count(**SMALL).count == 5
    with pytest.raises(dmin.DminError, match="bearer token"):
        client("client", "stranger").count(**SMALL)
    with pytest.raises(dmin.UnavailableError):
        client("stranger", "client").count(**SMALL)


def test_a_listing_goes_on_after_its_server_is_replaced(serve):
    server = serve()
    words = dmin.Client(server.url).words(**LARGE)
    first = next(words).packed.tobytes()
    server.kill()
    successor = serve("--listen", server.address)
    rest = b"".join(batch.packed.tobytes() for batch in words)
    assert first + rest == b"".join(batch.packed.tobytes() for batch in dmin.words(**LARGE))
    assert 0 < successor.metric("dmin_words_total") < words.total


def test_a_dropped_listing_frees_the_server(serve, wait_until):
    server = serve()
    client = dmin.Client(server.url)
    words = client.words(n=4096, k=1586, construction="rm")
    next(words)
    assert server.metric("dmin_live_requests") == 1
    del words
    wait_until(lambda: server.metric("dmin_live_requests") == 0)


def test_a_server_that_is_not_there_is_an_error():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        client = dmin.Client(f"127.0.0.1:{closed.getsockname()[1]}", retry_for=0)
        with pytest.raises(dmin.UnavailableError):
            client.count(**SMALL)
        with pytest.raises(dmin.UnavailableError):
            list(client.batch([SMALL] * 3))


def timed_calls(client):
    return [
        lambda: client.count(**SMALL, timeout=0.3),
        lambda: client.words(**SMALL, timeout=0.3),
        lambda: client.fer(1, **SMALL, timeout=0.3),
        lambda: client.design_conv(2, **SMALL, timeout=0.3),
        lambda: list(client.batch([SMALL | dict(timeout=0.3)])),
    ]


def test_a_timeout_ends_a_call_to_a_full_server_which_says_that_it_waits(serve, caplog):
    client = dmin.Client(serve("--max-requests", "1").url, retry_for=9999)
    with client.words(n=4096, k=1586, construction="rm"):
        for call in timed_calls(client):
            caplog.clear()
            with pytest.raises(dmin.DeadlineError, match="limit of 1 requests"):
                call()
            assert caplog.text.count("waiting its turn") == 1


def test_a_timeout_ends_a_call_to_a_stopped_server(serve):
    server = serve()
    client = dmin.Client(server.url, retry_for=9999)
    assert client.count(**SMALL).count == 5
    server.process.send_signal(signal.SIGSTOP)
    # Its threads may answer once more before the signal reaches them all.
    os.waitpid(server.process.pid, os.WUNTRACED)
    for call in timed_calls(client):
        with pytest.raises(dmin.DeadlineError, match="does not answer"):
            call()


def test_a_tls_handshake_with_a_silent_server_ends(tmp_path):
    trustme.CA().cert_pem.write_to_path(tmp_path / "ca")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        client = dmin.Client(f"127.0.0.1:{silent.getsockname()[1]}", tls_ca=tmp_path / "ca")
        with pytest.raises(dmin.UnavailableError):
            client.count(**SMALL)


def test_a_batch_waits_for_a_seat_and_loses_no_search(serve, caplog, wait_until):
    client = dmin.Client(serve("--max-requests", "1").url)
    holder = client.words(n=4096, k=1586, construction="rm")
    with ThreadPoolExecutor(1) as executor:
        answers = executor.submit(lambda: list(client.batch([dict(n="x"), SMALL, LARGE, SMALL])))
        wait_until(lambda: "waiting its turn" in caplog.text)
        holder.close()
        refused, *counted = answers.result()
    assert refused.field == "n" and [answer.count for answer in counted] == [5, 3212592, 5]


def test_a_batch_goes_on_after_its_last_answer(serve):
    server = serve()
    searches = [dict(n=64, k=22, construction="rm", conv=f"{65 + 2 * x:b}") for x in range(20)]
    is_stopped = threading.Event()

    def feed():
        yield from searches[:10]
        is_stopped.wait()
        yield from searches[10:]

    answers = dmin.Client(server.url).batch(feed())
    counts = [next(answers) for _ in range(5)]
    server.process.send_signal(signal.SIGSTOP)
    is_stopped.set()
    server.kill()
    serve("--listen", server.address)
    assert [*counts, *answers] == list(dmin.batch(searches))


def test_a_count_goes_on_from_its_token_on_any_server(serve):
    search = dict(n=128, k=64, construction="rm", conv="1011011", max_weight=24)
    clients = itertools.cycle([dmin.Client(threads=1), dmin.Client(serve().url)])
    tokens = [b""]
    for timeout in [0.05, *[0.3] * 200]:
        try:
            counts = next(clients).count(**search, timeout=timeout, resume_token=tokens[-1])
            break
        except dmin.PartialResultError as error:
            tokens.append(error.partial.resume_token)
    assert counts == dmin.count(**search) and tokens[-1]
    with pytest.raises(dmin.InvalidInputError, match="another request"):
        dmin.count(**SMALL, resume_token=tokens[-1])


def at_the_first_token(monkeypatch, act):
    """Calls ``act`` once, when a count has had a token from a stream and waits for more."""
    follow = _count.follow

    def watched(replies):
        with contextlib.closing(replies):
            for reply in replies:
                yield reply
                if reply.progress and reply.progress.proven.resume_token:
                    monkeypatch.undo()
                    act()
                    break
            yield from replies

    monkeypatch.setattr(_count, "follow", lambda replies, token: follow(watched(replies), token))


def assert_goes_on(partial):
    assert (partial.code.k, partial.no_word_below) == (163, 16)
    with pytest.raises(dmin.InvalidInputError, match="another request"):
        dmin.count(**SMALL, resume_token=partial.resume_token)
    with pytest.raises(dmin.PartialResultError) as raised:
        dmin.count(**ENDLESS, resume_token=partial.resume_token, timeout=1)
    assert raised.value.partial.no_word_below == 16


@pytest.mark.parametrize("is_local", [True, False])
def test_ctrl_c_keeps_what_a_count_has_proven(serve, monkeypatch, wait_until, is_local):
    server = serve()
    at_the_first_token(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    with dmin.Client(None if is_local else server.url) as client:
        with pytest.raises(KeyboardInterrupt) as raised:
            client.count(**ENDLESS)
        wait_until(lambda: server.metric("dmin_live_requests") == 0)
    assert_goes_on(raised.value.partial)


@pytest.mark.parametrize(
    ("outage", "timeout", "error"),
    [(signal.SIGKILL, None, dmin.UnavailableError), (signal.SIGSTOP, 2, dmin.PartialResultError)],
)
def test_an_outage_keeps_what_a_count_has_proven(serve, monkeypatch, outage, timeout, error):
    server = serve()
    at_the_first_token(monkeypatch, lambda: server.process.send_signal(outage))
    with pytest.raises(error) as raised:
        dmin.Client(server.url, retry_for=0).count(**ENDLESS, timeout=timeout)
    assert_goes_on(pickle.loads(pickle.dumps(raised.value)).partial)
