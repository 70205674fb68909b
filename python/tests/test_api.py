import pickle
import queue

import numpy as np
import pytest
import scipy

import dmin

PAC = dict(n=128, k=64, construction="rm", conv="1011011")
HARD = dict(n=256, k=163, construction="rm", conv="1011011", max_weight=80)


def test_counts_are_python_ints():
    assert (dmin.count(**PAC).d_min, dmin.count(**PAC).count) == (16, 3120)
    assert dmin.count(n=32768, k=16384, construction="rm").count == 31566670174891755904
    assert dmin.count(**PAC, max_weight=np.int64(18)).spectrum == {16: 3120, 18: 2696}
    assert dmin.count(nr="uplink", k=20, e=48).code.nr["mode"] == "shortening"


def test_arrays_lists_strings_and_files_give_the_same_code(tmp_path):
    mask = np.array([0, 0, 0, 1, 0, 1, 1, 1])
    np.save(tmp_path / "masks.npy", np.array([1 - mask, mask], np.float32))
    (tmp_path / "info.txt").write_text("% from MATLAB\r\nA = [4; 6; 7; 8];\r\n", "utf-16")
    exported = dmin.describe(info_mask=mask, export=["generator", "parity_check", "constraints"])
    for code in [
        dict(n=np.int32(8), info=np.flatnonzero(mask)),
        dict(n=8, info={3, 5, 6, 7}, crc=None),
        dict(n=8, frozen=[0.0, 1.0, 2.0, 4.0]),
        dict(n=8, info="3,5-7"),
        dict(info_mask=mask.astype(bool)),
        dict(info_mask=np.array([1 - mask, mask]), row=1),
        dict(info_mask=tmp_path / "masks.npy", row=1),
        dict(n=8, info=f"@{tmp_path}/info.txt", one_based=True),
        dict(generator=np.asfortranarray(exported.generator)),
        dict(parity_check=exported.parity_check.tolist()),
        dict(n=8, constraints={"0": [], "1": [], "2": [], "4": [3]}),
        dict(n=8, constraints=exported.constraints),
    ]:
        assert dmin.describe(**code).info.tolist() == [3, 5, 6, 7], code
    assert dmin.count(**PAC | dict(conv=np.array([1, 0, 1, 1, 0, 1, 1]))).count == 3120
    assert dmin.count(n=64, k=32, construction="nr", crc=0x61).count == 52


def test_words_are_the_encodings_of_their_messages():
    words = dmin.words(**PAC)
    codewords = words.bits()
    assert (words.total, words.complete, len(np.unique(codewords, axis=0))) == (3120, True, 3120)
    generator = dmin.describe(**PAC, export=["generator"]).generator
    assert (dmin.words(**PAC, of="message").bits() @ generator % 2 == codewords).all()
    blocks = [block for batch in dmin.words(**PAC, blocks=True) for block in batch.blocks]
    assert sum(2 ** len(block.generators) for block in blocks) == 3120
    first = next(dmin.words(**PAC))
    assert (first.supports()[0] == np.flatnonzero(codewords[0])).all() and first.subtask.i == 15
    rest = dmin.words(**PAC, resume_token=first.resume_token).bits()
    assert (rest == codewords[len(first) :]).all()
    limited = dmin.words(**PAC, limit=100)
    assert (limited.bits() == codewords[:100]).all() and not limited.complete


def test_the_other_calls():
    small = dict(n=16, info=[3, 5, 10])
    bound = dmin.bound(**small)
    assert (bound.bound, bound.exact, bound.cosets) == (6, False, {3: 4, 5: 1, 10: 1})
    assert dmin.plan(**small)[:2] == [dmin.Subtask(3, None, 1), dmin.Subtask(3, 5, 2)]
    rates = dmin.fer([2, 3], n=256, k=77, construction="pw", target=1e-6)
    assert rates.points[1].estimate == pytest.approx(1.8e-3, rel=0.02)
    assert rates.counts.count == 304 and rates.required_ebn0 > 3
    assert dmin.fer(0, **small, simulate=True, max_errors=10).points[0].errors == 10
    base, seen = dict(n=64, k=26, construction="nr"), []
    for ranking in (
        dmin.design_crc(6, **base, on_improvement=seen.append),
        dmin.design_conv(4, **base),
    ):
        best = ranking.results[0]
        assert dmin.count(**base, **best.choice).spectrum == {best.d_min: best.count}
    assert seen
    best = dmin.design_profile(**base, swaps=1).results[0]
    assert dmin.count(n=64, **best.choice).count == best.count and best.sc_cost > 0


def test_a_batch_may_wait_for_each_answer():
    asked = queue.Queue()
    answers = dmin.batch(iter(asked.get, None))
    for search, expected in [(PAC, 3120), (dict(n=12, info=[3]), "n"), (dict(nn=1), "nn")] * 2:
        asked.put(search)
        answer = next(answers)
        assert (answer.field if isinstance(answer, dmin.DminError) else answer.count) == expected
    asked.put(None)
    assert list(answers) == []
    with pytest.raises(ZeroDivisionError):
        list(dmin.batch(dict(PAC, k=64 // x) for x in (1, 0)))


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        (dict(n=12, info=[3]), "n"),
        (dict(n=-8, info=[3]), "n"),
        (dict(n=8, info=[3.5]), "info"),
        (dict(n=8, info=np.ones(8, bool)), "info"),
        (dict(n=8, info="@missing"), "info"),
        (dict(n=8, info=[7], name="\udc80"), "name"),
        (dict(n=8, info=[3], frozen=[1]), "frozen"),
        (dict(info_mask=np.ones((2, 8))), "info_mask"),
        (dict(n=8, info=3, row=0), "row"),
        (dict(n=8, k=4, construction="best"), "construction"),
        (PAC | dict(conv=0o133), "conv"),
        (PAC | dict(shard=(0, 0)), "shard"),
    ],
)
def test_errors_name_the_argument_and_pickle(arguments, field):
    with pytest.raises(dmin.InvalidInputError) as raised:
        dmin.count(**arguments)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (type(copy), copy.field, str(copy)) == (dmin.InvalidInputError, field, str(raised.value))


def test_a_partial_result_is_raised_and_never_returned():
    with pytest.raises(dmin.PartialResultError) as raised:
        dmin.count(**HARD, timeout=0.3)
    assert pickle.loads(pickle.dumps(raised.value)).partial.no_word_below == 16
    with pytest.raises(dmin.DeadlineError):
        for _ in dmin.words(n=4096, k=1586, construction="rm", timeout=0.3):
            pass


def test_a_batch_may_send_many_lines_ahead_of_a_slow_one():
    lines = [HARD | dict(timeout=2)] + [dict(n=8, info=[7])] * 8000
    slow, *others = dmin.batch(lines)
    assert isinstance(slow, dmin.PartialResultError)
    assert [answer.count for answer in others] == [1] * 8000


def test_polynomials_read_as_in_a_batch_line():
    code = dict(n=64.0, k=20, construction="NR")
    assert dmin.count(**PAC | dict(conv=1011011)).count == 3120
    assert dmin.count(**code, crc=[1, 1, 0, 0, 0, 0, 1]).code.crc == "0x61"
    with pytest.warns(dmin.ConventionWarning, match="crc11"):
        assert dmin.count(**code, crc=11).code.crc == "0xB"
    with pytest.warns(dmin.ConventionWarning, match="0o13"):
        assert dmin.count(**code, conv=0o13).code.conv == "11"


def test_files_as_numpy_and_scipy_save_them(tmp_path):
    checks = np.array([[0, 1, 1, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [1, 1, 0, 1, 0, 0, 1]])
    np.savez_compressed(tmp_path / "both.npz", H=checks, Ht=checks.T)
    scipy.io.savemat(tmp_path / "sparse.mat", dict(H=scipy.sparse.csc_array(checks * 1.0)))
    scipy.io.savemat(tmp_path / "packed.mat", dict(H=checks > 0), do_compression=True)
    scipy.io.mmwrite(tmp_path / "dense.mtx", checks)
    for layout in ("csr", "csc", "coo"):
        sparse = scipy.sparse.coo_array(checks).asformat(layout)
        scipy.sparse.save_npz(tmp_path / f"{layout}.npz", sparse)
    for path in tmp_path.iterdir():
        choice = dict(variable="Ht", file_format="columns") if path.stem == "both" else {}
        assert dmin.count(parity_check=path, **choice).spectrum == {3: 7}, path.name


def test_distance_only_gives_a_listed_word():
    code = dict(nr="uplink", k=64, e=128)
    answer = dmin.count(**code, distance_only=True)
    assert (answer.d_min, answer.count, answer.spectrum) == (12, None, {})
    assert answer.word in {tuple(np.flatnonzero(word)) for word in dmin.words(**code).bits()}


def test_a_doubtful_convention_warns():
    with pytest.warns(dmin.ConventionWarning, match="inverted"):
        assert dmin.count(info_mask=[1, 1, 1, 0, 1, 0, 0, 0]).d_min == 1


def test_a_whole_distribution_and_an_estimate():
    code = dict(n=128, k=64, construction="nr")
    counts = dmin.count(**code, max_weight="all")
    assert sum(counts.spectrum.values()) == 2**64 - 1
    assert dmin.fer(3, max_weight="all", **code).counts.spectrum == counts.spectrum
    estimate = dmin.estimate("interleavers", **code)
    assert (list(estimate.mean_spectrum), round(estimate.mean_spectrum[8])) == ([8], 275)
    for call in (lambda: dmin.estimate("taps", **code), lambda: dmin.count(**code, max_weight="x")):
        with pytest.raises(dmin.InvalidInputError):
            call()


def test_numpy_loads_the_arrays_of_the_command_line(run, tmp_path):
    (tmp_path / "words.npy").write_bytes(run("list", "-n16", "--info=3,5,10", "--format=npy"))
    assert np.array_equal(np.load(tmp_path / "words.npy"), dmin.words(n=16, info=[3, 5, 10]).bits())


@pytest.mark.parametrize("dtype", ["?", "i1", "<u2", ">i4", "<i8", ">f8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_the_arrays_that_numpy_saves_are_read(tmp_path, dtype, order):
    generator = np.array([[1, 1, 1, 0, 0], [0, 1, 0, 1, 1]])
    np.save(tmp_path / "g.npy", np.array(generator, dtype, order=order))
    read = dmin.describe(generator=tmp_path / "g.npy", export="generator").generator
    assert np.array_equal(read, generator)


def test_saving_a_code_touches_no_other_file(tmp_path):
    designed = dmin.DesignedCode(dict(n=8, info=[7], constraints={}), 3.0, 8, 1, None)
    (tmp_path / "x.partial").write_text("words")
    designed.save(tmp_path / "x")
    assert dmin.count(constraints=tmp_path / "x").d_min == 8
    assert sorted(path.name for path in tmp_path.iterdir()) == ["x", "x.partial"]
    assert (tmp_path / "x.partial").read_text() == "words"
    with pytest.raises(FileNotFoundError, match="missing/x"):
        designed.save(tmp_path / "missing" / "x")


def test_a_listing_keeps_the_proof_of_its_distance():
    # No machine proves its distance in this time.
    code = dict(n=1024, k=512, construction="nr", crc="0x142F0E1EBA9EA3693")
    words = dmin.words(**code, timeout=1)
    with pytest.raises(dmin.DeadlineError):
        list(words)
    with dmin.words(**code, resume_token=words.resume_token) as resumed:
        assert resumed.resume_token == words.resume_token != b""
    with pytest.raises(dmin.InvalidInputError, match="another request"):
        dmin.count(**code, resume_token=words.resume_token)


def test_scores_are_an_array_a_string_or_a_row():
    erasures = np.array([0.9961, 0.8789, 0.8086, 0.3164, 0.6836, 0.1914, 0.1211, 0.0039])
    for scores in [erasures, np.log(erasures).tolist(), " ".join(map(str, erasures))]:
        assert dmin.count(scores=scores, k=4).spectrum == {4: 14}
    assert dmin.count(scores=[erasures[::-1], -erasures], row=1, k=4).count == 14
    with pytest.raises(ValueError, match="scores: entry 0 is not a number"):
        dmin.count(scores=[np.nan, 1], k=1)


def test_cyclic_codes_duals_and_cosets():
    for polynomial in [0xC75, "0o6165", "x^11+x^10+x^6+x^5+x^4+x^2+1"]:
        assert dmin.count(n=23, cyclic=polynomial, extend=True).spectrum == {8: 759}
    # That of the repetition code, whose number has more than 128 bits.
    assert dmin.count(n=201, cyclic=2**201 - 1).spectrum == {201: 1}
    simplex = dmin.count(n=31, k=26, bch=True, dual=True)
    assert (simplex.code.k, simplex.code.dual, simplex.spectrum) == (5, True, {16: 31})
    cosets = dmin.count(n=8, info=[3, 5, 6, 7], max_weight=8, by_coset=True).cosets
    assert cosets == {3: {4: 8}, 5: {4: 4}, 6: {4: 2}, 7: {8: 1}}


def test_better_than_gives_a_verdict_and_the_counts_of_a_winner():
    merits = [(16, 3121), np.array([16, 3120]), (17, 2**100)]
    answers = [dmin.count(**PAC, better_than=merit) for merit in merits]
    assert [(a.better, a.count) for a in answers] == [(True, 3120), (False, None), (False, None)]
    assert list(dmin.batch(PAC | dict(better_than=merit) for merit in merits)) == answers
    assert dmin.count(**HARD, better_than=(18, 1)).better is False
    with pytest.raises(dmin.InvalidInputError, match="better_than"):
        dmin.count(**PAC, better_than=16)
