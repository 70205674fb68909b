import dataclasses
import json
import os
import pickle
import signal
import threading

import matplotlib
import pytest

import dmin

matplotlib.use("agg")

SMALL = dict(n=64, k=32, construction="nr")
# Its first point ends at once, and its second never.
ENDLESS = dict(ebn0=[0, 20], simulate=True, max_frames=1e15, **SMALL)


def test_a_range_is_read_as_on_the_command_line():
    assert dmin.fer("1:1:3", **SMALL) == dmin.fer([1, 2, 3], **SMALL)
    with pytest.raises(dmin.InvalidInputError, match="ebn0: write START"):
        dmin.fer("one", **SMALL)


def test_a_simulation_says_how_it_ran_and_how_frames_failed():
    crc = [1, 1, 0, 0, 0, 0, 1]
    with pytest.warns(dmin.ConventionWarning, match="times too low"):
        rates = dmin.fer(1, simulate=True, adaptive=True, seed=3, target=0.1, crc=crc, **SMALL)
    assert (rates.list_size, rates.seed, rates.adaptive, rates.code.crc) == (8, 3, True, "0x61")
    (point,) = rates.points
    assert 0 < point.ml_errors < point.undetected_errors < point.errors < point.bit_errors
    assert 0 < point.normal_approximation < point.simulated
    assert 1 < rates.required_ebn0_simulated < 3


def test_a_timeout_carries_the_finished_points_and_the_one_in_progress():
    with pytest.raises(dmin.PartialResultError) as caught:
        dmin.fer(timeout=2, **ENDLESS)
    rates = pickle.loads(pickle.dumps(caught.value)).partial
    assert rates.partial and [point.partial for point in rates.points] == [False, True]
    assert dmin.to_frame(caught.value).partial.tolist() == [False, True]


def test_an_estimate_out_of_its_range_says_so():
    with pytest.warns(dmin.ConventionWarning, match="out of its range.*simulate"):
        rates = dmin.fer([1, 9], target=1e-2, max_weight=8, nr="uplink", k=32, e=64)
    assert rates.estimate_out_of_range and "target: the estimate" in "".join(rates.warnings)
    frame = dmin.to_frame(rates)
    assert frame.estimate_out_of_range.tolist() == [True, False]
    assert frame.normal_approximation.isna().tolist() == [False, True]
    lines = {line.get_label().split(", ")[-1]: line for line in dmin.plot(rates).lines}
    assert "truncated union" in lines and list(lines["32)"].get_xdata()) == [1]


def test_simulated_points_do_not_wait_for_a_count():
    hard = dict(n=1024, k=512, construction="nr", crc="0x142F0E1EBA9EA3693")
    with (
        pytest.warns(dmin.ConventionWarning, match="before the count was done"),
        pytest.raises(dmin.PartialResultError) as caught,
    ):
        dmin.fer([0, 0, 0.5], simulate=True, max_errors=5, timeout=4, **hard)
    rates = caught.value.partial
    assert rates.count_partial and rates.counts is None
    alone = dmin.fer([0, 0, 0.5], simulate=True, max_errors=5, estimate=False, **hard)
    assert rates.points == alone.points and not alone.count_partial


def test_the_mean_over_crcs_is_that_of_the_code_without_one():
    base = dmin.count(n=64, k=38, construction="nr")
    assert dmin.estimate("crcs", crc="crc6", **SMALL).mean_spectrum == {base.d_min: base.count / 64}


def test_an_interrupt_carries_the_points_too(monkeypatch):
    convert = dmin._replies.point

    def interrupt_in_the_second_point(point):
        if point.ebn0 == 20:
            threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT)).start()
            monkeypatch.undo()
        return convert(point)

    monkeypatch.setattr(dmin._replies, "point", interrupt_in_the_second_point)
    with pytest.raises(KeyboardInterrupt) as caught:
        dmin.fer(**ENDLESS)
    assert caught.value.partial.points[0].errors == 100


def test_the_report_of_a_design_marks_what_time_cut_short():
    options = dict(n=32, k=12, ebn0=9, list_size=2, steps=1)
    designed = dmin.design_code(max_errors=10**9, timeout=4, **options)
    assert designed.point.partial
    # On a busy machine, its share of the time may pass before its first frame.
    assert designed.nr_uplink is None or designed.nr_uplink.partial
    assert designed.point.normal_approximation is None


def test_a_frame_is_flat_and_exact_with_errors_among_its_rows():
    huge = dict(n=1 << 16, k=39203, construction="rm", name="huge")
    lines = [dict(n=63, name="bad"), SMALL | {"max_weight": 12}, huge, dict(colour=1, name="odd")]
    frame = dmin.to_frame(dmin.batch(lines))
    assert frame.name.fillna("").tolist() == ["bad", "", "huge", "odd"]
    assert frame.error.notna().tolist() == [True, False, False, True]
    assert frame["count"][2] == dmin.count(**huge).count > 2**53
    assert frame.A_12[1] == dmin.count(**lines[1]).spectrum[12]
    ranking = dmin.design_crc(4, **SMALL)
    assert dmin.to_frame(ranking).crc.tolist() == [r.choice["crc"] for r in ranking.results]


def test_plots_name_their_codes():
    rates = dmin.fer([1, 12], simulate=True, max_frames=2000, name="$a_1", **SMALL)
    partial = dataclasses.replace(rates.points[0], partial=True)
    ax = dmin.plot([rates, dataclasses.replace(rates, points=[partial])])
    ax.figure.canvas.draw()
    labels = {text.get_text() for text in ax.get_legend().get_texts()}
    assert labels == {"$a_1, L = 8", "PARTIAL point", "Normal approximation, (64, 32)"}
    (line,) = dmin.plot(dmin.count(n=8, k=4, construction="rm", max_weight=8)).lines
    assert list(line.get_xdata()) == [4, 8]


def test_the_parser_follows_the_working_folder(tmp_path, monkeypatch):
    for name, info in [("a", "7"), ("b", "6 7")]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "set.txt").write_text(info)
        monkeypatch.chdir(tmp_path / name)
        assert dmin.count(n=8, info="@set.txt").code.k == len(info.split())
    with pytest.raises(dmin.InvalidInputError):
        dmin.count(n=8, info="@/dev/stdin")
    assert dmin.count(n=8, info="3,5-7").count == 14


def test_rare_rates_and_bounds_are_those_of_the_command_line(run):
    code = dict(n=16, k=11, construction="rm")
    options = dict(simulate=True, rare=True, bounds=True, decoder="osd", max_weight="all")
    rates = dmin.fer([5, 9], target=[1e-5, 1e-7], **options, **code)
    flags = "--simulate --rare --bounds --decoder osd --max-weight all --target 1e-5,1e-7"
    line = f"fer -n 16 -k 11 --construction rm --ebn0 5,9 {flags} --json"
    expected = json.loads(run(*line.split()))
    for point, other in zip(rates.points, expected["points"], strict=True):
        for key in ["simulated", "rare", "light_rate", "meta_converse", "rcu", "tangential_sphere"]:
            assert getattr(point, key) == other[key]
    intervals = [tuple(crossing["interval"]) for crossing in expected["crossings"]]
    assert [crossing.interval for crossing in rates.crossings] == intervals
    assert (rates.osd_order, rates.list_size) == (2, None)
    assert dmin.to_frame(rates)["rare"].all()
    labels = " ".join(dmin.plot(rates, ml=True).get_legend_handles_labels()[1])
    assert all(name in labels for name in ["OSD of order 2", "ML", "Meta-converse", "tangential"])
    with pytest.raises(dmin.InvalidInputError, match="precision: needs rare=True"):
        dmin.fer(1, simulate=True, precision=0.1, **code)


def test_a_timeout_keeps_every_rare_point():
    endless = dict(simulate=True, list_size=1, rare=True, precision=0.01, max_runs=10**6)
    with pytest.raises(dmin.PartialResultError) as caught:
        dmin.fer([9, 12], n=16, k=8, construction="nr", crc="crc6", timeout=3, **endless)
    assert [(p.rare, p.partial) for p in caught.value.partial.points] == [(True, True)] * 2
    legend = dmin.plot(caught.value.partial).get_legend()
    assert [text.get_text() for text in legend.get_texts()].count("PARTIAL point") == 1
