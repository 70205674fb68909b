import threading

import pytest

import dmin


def test_a_designed_code_is_what_its_report_says(tmp_path):
    seen = []
    options = dict(list_size=4, seed=1, max_errors=30)
    designed = dmin.design_code(n=24, k=12, ebn0=3, steps=10, on_improvement=seen.append, **options)
    assert (seen[-1].choice, designed.steps) == (designed.choice, 10)
    designed.save(tmp_path / "code.json")
    with pytest.raises(FileExistsError):
        designed.save(tmp_path / "code.json")
    for code in (designed.choice, dict(constraints=tmp_path / "code.json")):
        assert dmin.count(**code) == designed.counts
        assert dmin.fer(3, simulate=True, estimate=False, **options, **code).points == [
            designed.point
        ]


def test_a_distance_that_is_not_reached_is_a_warning():
    with pytest.warns(UserWarning, match="distance 7 was not reached"):
        designed = dmin.design_code(n=16, k=8, list_size=2, ebn0=2, min_distance=7, steps=8)
    assert designed.has_min_distance is False


@pytest.mark.parametrize("search", ["ranking", "code"])
def test_what_was_found_is_kept_when_the_server_is_lost(serve, search):
    server = serve("--threads", "1")
    client = dmin.Client(server.url, retry_for=0)
    seen = []
    first = threading.Lock()

    def lose_the_server(found):
        seen.append(found)
        if first.acquire(blocking=False):
            server.kill()

    with pytest.raises(dmin.UnavailableError, match="connection") as caught:
        if search == "code":
            client.design_code(n=64, k=32, list_size=8, timeout=200, on_improvement=lose_the_server)
        else:
            client.design_conv(20, n=128, k=64, construction="rm", on_improvement=lose_the_server)
    kept = caught.value.partial
    assert (kept if search == "code" else kept.results[0]) == seen[-1]


def test_a_ranking_starts_over_on_the_next_server(serve):
    servers = [serve("--threads", "1")]
    search = dict(n=256, k=93, construction="rm", top=3)

    def replace_the_server(_):
        if len(servers) == 1:
            servers[0].kill()
            servers.append(serve("--listen", servers[0].address))

    client = dmin.Client(servers[0].url)
    ranking = client.design_conv(13, **search, on_improvement=replace_the_server)
    assert ranking == dmin.design_conv(13, **search)
