"""Regenerates the results of "Enumeration of Minimum Hamming Weight Polar Codewords with Sublinear
Complexity": the figures go to a folder, and the tables to standard output. Needs matplotlib.
"""

import argparse
import json
import math
import subprocess
import time
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

import dmin

RATES = [percent / 100 for percent in range(1, 100)]
TENTHS = [tenth / 10 for tenth in range(1, 10)]


def at_rate(n: int, rate: float, ranking: dmin.CodeArgs) -> dmin.CodeArgs:
    return {**ranking, "n": n, "k": round(n * rate)}


def listed(code: dmin.CodeArgs) -> int:
    """Counts by listing, since `count` would take the bound itself for a decreasing code."""
    return sum(len(batch) for batch in dmin.words(**code))


def save(figure: Figure, path: Path) -> None:
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    figure.savefig(path, dpi=130)


def bound_against_count(path: Path, rankings: dict[str, dmin.CodeArgs]) -> None:
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    for n, axes in zip((256, 1024), panels, strict=True):
        for name, ranking in rankings.items():
            codes = [at_rate(n, rate, ranking) for rate in RATES]
            bounds, counts = [dmin.bound(**code).bound for code in codes], [*map(listed, codes)]
            (line,) = axes.semilogy(RATES, bounds, linewidth=1, label=f"{name}, bound")
            axes.semilogy(RATES, counts, ".", color=line.get_color(), ms=4, label=f"{name}, listed")
            misses = [(r, b, c) for r, b, c in zip(RATES, bounds, counts, strict=True) if b != c]
            print(f"N = {n}, {name}: (rate, bound, count) where they differ: {misses or 'nowhere'}")
        axes.set(title=f"N = {n}", xlabel="Code rate")
    panels[0].set_ylabel("Minimum-weight codewords")
    save(figure, path)


def interleaver_miss(code: dmin.CodeArgs) -> float:
    (log10_mean,) = dmin.estimate("interleavers", **code).log10_mean_spectrum.values()
    return abs(log10_mean * math.log(10) - math.log(listed(code)))


def table_1() -> None:
    print("\nTable I: |ln(bound / count)| and the count, at rates 0.1 to 0.9")
    for n in (128, 256):
        codes = [at_rate(n, r, {"construction": "ga", "design_sigma2": 0.6309}) for r in TENTHS]
        pairs = [(dmin.bound(**code).bound, listed(code)) for code in codes]
        print(f"| {n} |", " | ".join(f"{abs(math.log(b / c)):.2g} ({c})" for b, c in pairs), "|")
    print("\nTable I: |ln(mean over interleavers / count)| with ga-exact")
    for n in (128, 256):
        ranking: dmin.CodeArgs = {"construction": "ga-exact", "design_sigma2": 0.6309}
        misses = [interleaver_miss(at_rate(n, rate, ranking)) for rate in TENTHS]
        print(f"| {n} |", " | ".join(f"{miss:.1f}" for miss in misses), "|")


def figure_4(path: Path, errors: int) -> None:
    figure, axes = plt.subplots(figsize=(5.5, 4), layout="constrained")
    for n, last in ((256, 4.0), (512, 3.5)):
        ebn0, code = np.arange(1, last + 0.1, 0.5), at_rate(n, 0.3, {"construction": "pw"})
        points = dmin.fer(ebn0, simulate=True, max_errors=errors, max_frames=10**7, **code).points
        (line,) = axes.semilogy(
            ebn0, [p.estimate for p in points], "--", label=f"N = {n}, estimate"
        )
        rates = np.array([p.simulated for p in points])
        spread = abs(np.array([p.interval for p in points]).T - rates)
        label = f"N = {n}, simulated"
        axes.errorbar(ebn0, rates, spread, fmt="o-", ms=3, color=line.get_color(), label=label)
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Frame error rate", title="PW, rate 0.3, L = 8")
    save(figure, path)


def needed_ebn0(code: dmin.CodeArgs, target: float, ebn0: float, errors: int) -> float:
    """Where the simulated rate is `target`: secant steps, and a last one from within 1.5 times."""
    slope, last = -3.0, None
    for _ in range(12):
        frames = int(1.5 * errors / target)
        (point,) = dmin.fer(
            ebn0, simulate=True, max_errors=errors, max_frames=frames, **code
        ).points
        miss = math.log(max(point.errors or 0, 0.5) / (point.frames or 1) / target)
        if last and abs(ebn0 - last[0]) > 0.15:
            slope = min((miss - last[1]) / (ebn0 - last[0]), -2.0)
        last, ebn0 = (ebn0, miss), ebn0 - miss / slope
        if abs(miss) < math.log(1.5):
            return ebn0
    raise RuntimeError(f"the simulation of {code} does not settle at {target}")


def figure_5(path: Path, targets: list[float], errors: int) -> None:
    figure, axes = plt.subplots(figsize=(5.5, 4), layout="constrained")
    codes = [at_rate(1024, rate, {"construction": "pw"}) for rate in TENTHS]
    print("\nFig. 5: the Eb/N0 needed at rates 0.1 to 0.9, estimated / simulated")
    for target in targets:
        estimated = [dmin.fer(target=target, **code).required_ebn0 or 0.0 for code in codes]
        simulated = [
            needed_ebn0(c, target, e, errors) for c, e in zip(codes, estimated, strict=True)
        ]
        (line,) = axes.plot(TENTHS, estimated, "--", label=f"{target:.0e}, estimate")
        axes.plot(TENTHS, simulated, "o", color=line.get_color(), label=f"{target:.0e}, simulated")
        cells = (f"{e:.2f} / {s:.2f}" for e, s in zip(estimated, simulated, strict=True))
        print(f"| {target:.0e} |", " | ".join(cells), "|")
    axes.set(xlabel="Code rate", ylabel="Eb/N0 needed (dB)", title="PW, N = 1024, L = 8")
    save(figure, path)


def table_2() -> None:
    """Each run has a server of its own, whose peak memory Linux reports."""
    print("\nTable II: code, method, largest list, seconds on one thread, peak MiB")
    codes: list[dmin.CodeArgs] = [
        {"n": 128, "k": 64, "construction": "rm"},
        {"n": 256, "k": 128, "construction": "pw"},
        {"n": 1024, "k": 512, "construction": "nr"},
    ]
    command = ["dmin", "serve", "--listen=127.0.0.1:0", "--threads=1", "--json"]
    for code in codes:
        bound = dmin.bound(**code)
        coset = max(bound.cosets.values())
        lists = {"scl-whole": bound.bound + 1, "scl-coset": coset, "scl": coset // 2, "auto": 0}
        for engine, size in lists.items():
            with subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            ) as server:
                assert server.stdout
                try:
                    client = dmin.Client(json.loads(server.stdout.readline())["url"])
                    start = time.perf_counter()
                    words = client.words(**code, engine=engine)  # type: ignore[arg-type]
                    assert sum(len(batch) for batch in words) == bound.bound
                    seconds = time.perf_counter() - start
                    status = Path(f"/proc/{server.pid}/status").read_text()
                finally:
                    server.kill()
            peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
            name = f"{code['construction']} ({code['n']},{code['k']})"
            print(f"| {name} | `{engine}` | {size or 'none'} | {seconds:.2f} | {peak:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the figures go")
    parser.add_argument("--deep", action="store_true", help="also simulate Fig. 5 at 1e-5")
    parser.add_argument("--errors", type=int, default=50, help="frame errors for each point")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    plt.switch_backend("agg")
    # The paper uses the fitted φ at high rates too.
    warnings.simplefilter("ignore", dmin.ConventionWarning)
    table_2()
    table_1()
    print("\nFigs. 2 and 3")
    bound_against_count(
        options.folder / "figure-2.png",
        {f"GA at {db} dB": {"construction": "ga", "design_ebn0": db} for db in (0, 2)},
    )
    bound_against_count(options.folder / "figure-3.png", {"PW": {"construction": "pw"}})
    figure_4(options.folder / "figure-4.png", options.errors)
    targets = [1e-3, 1e-4, 1e-5] if options.deep else [1e-3, 1e-4]
    figure_5(options.folder / "figure-5.png", targets, options.errors)


if __name__ == "__main__":
    main()
