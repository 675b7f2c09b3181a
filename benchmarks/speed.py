"""Speed and memory, each as a ratio to a baseline measured in the same run."""

import argparse
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from Orange.data import DiscreteVariable, Domain, StringVariable, Table
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc import SDC, density
from orangecontrib.sdc.cli.reading import read_file
from orangecontrib.sdc.cli.sheet import FileOptions
from orangecontrib.sdc.cli.writing import write_file
from orangecontrib.sdc.cuts.gravity import Gravity, Moved
from orangecontrib.sdc.orange.mending.survey import TextSurvey
from orangecontrib.sdc.paper import gravity
from orangecontrib.sdc.pipeline import prepare
from orangecontrib.sdc.preprocessing.inspection import inspect_columns
from orangecontrib.sdc.preprocessing.remarks import ColumnChoices
from orangecontrib.sdc.utils.limits import UnusableData

from .datasets import Dataset, from_folder
from .families import round_blobs
from .methods import fitted, kmeans_by_silhouette, mean_filled
from .tables import print_table

Rows = Iterator[dict[str, object]]
EXTRAPOLATED_FROM = 2_000
LARGE_ROWS = 15_000
ROUNDS = 3


def seconds(work: Callable[..., object], *args: object, repeats: int = 1) -> float:
    """The best of `repeats`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work(*args)
        times.append(time.perf_counter() - start)
    return min(times)


def blobs(n: int, d: int, gaps: str = "rows", k: int = 5) -> Dataset:
    data = Dataset(f"{n:,} × {d}", *round_blobs(np.random.RandomState(0), k, d, 7, n))
    return data.with_gaps(gaps, 0)


def against_kmeans(tables: list[Dataset]) -> Rows:
    from .canvas import chain_seconds

    for data in tables:
        filled = mean_filled(data)
        # The sides take turns, so that a slow spell of the machine hits them all.
        rounds = [
            (
                seconds(lambda X: SDC().fit(X).stability(X), data.X),
                seconds(kmeans_by_silhouette, filled),
                chain_seconds(data.X, shown=False),
                chain_seconds(data.X, shown=True),
            )
            for _ in range(ROUNDS)
        ]
        ours, theirs, closed, shown = np.median(rounds, axis=0)
        yield {
            "Table": data.name,
            "SDC (s)": ours,
            "k-means (s)": theirs,
            "SDC / k-means": ours / theirs,
            "Widgets / SDC": closed / ours,
            "With all three windows open": shown / ours,
        }


def summed(tables: list[Dataset]) -> Rows:
    times = [
        (
            seconds(lambda data: fitted(data).stability(data.X), data, repeats=2),
            seconds(kmeans_by_silhouette, mean_filled(data), repeats=2),
        )
        for data in tables
    ]
    ours, theirs = np.sum(times, axis=0)
    yield {
        "Tables": len(tables),
        "SDC (s)": ours,
        "k-means (s)": theirs,
        "SDC / k-means": ours / theirs,
    }


def column_checks() -> Rows:
    for n, d in ((300, 8), (1000, 30), (100_000, 10), (100, 5000)):
        data = blobs(n, d)
        how = data.X, np.zeros(d, dtype=bool), [f"x{j}" for j in range(d)]
        checked = seconds(inspect_columns, *how, ColumnChoices(), repeats=5)
        unchecked = seconds(inspect_columns, *how, ColumnChoices(frozenset(range(d))), repeats=5)
        fit = seconds(fitted, data, repeats=3)
        yield {
            "Table": data.name,
            "SDC (s)": fit,
            "Column checks / SDC": (checked - unchecked) / fit,
        }


def plain_tree_seconds(X: np.ndarray, k: int, queries: int) -> float:
    """Neighbours and counts on both cores, extrapolated from `queries` rows."""
    start = time.perf_counter()
    tree, built = cKDTree(X), time.perf_counter()
    radius = 5 * tree.query(X[:queries], k, workers=-1)[0][:, 1].mean()
    tree.query_ball_point(X[:queries], radius, return_length=True, workers=-1)
    return built - start + (time.perf_counter() - built) * len(X) / queries


def exact_density() -> Rows:
    X = blobs(100_000, 2, "as-is").X

    def all_pairs() -> None:
        for rows in np.array_split(X[:EXTRAPOLATED_FROM], 20):
            radius = 5 * np.partition(cdist(rows, X), 1)[:, 1].mean()
            (cdist(rows, X) <= radius).sum(axis=1)

    ours = seconds(density, X, repeats=5)
    yield {
        "Table": "100,000 × 2",
        "density (s)": ours,
        "All pairs / density": seconds(all_pairs) * len(X) / EXTRAPOLATED_FROM / ours,
        "cKDTree / density": min(plain_tree_seconds(X, 2, len(X)) for _ in range(5)) / ours,
    }


def moved(X: np.ndarray) -> Moved:
    return Gravity.fit_move(prepare(X))[1]


def gravity_step() -> Rows:
    for data in (blobs(100_000, 8, "as-is"), blobs(20_000, 30, "as-is")):
        # Uneven spread, or in 30 columns R would cover every row and none would move.
        data.X[:] *= np.random.RandomState(0).lognormal(0, 0.6, size=(len(data.X), 1))
        ours = seconds(moved, data.X, repeats=2)
        estimated, labels = moved(data.X), SDC().fit_predict(data.X)
        with patch.object(gravity, "EXACT_ROWS", len(data.X)):
            exact, exact_labels = moved(data.X), SDC().fit_predict(data.X)
        error = np.linalg.norm(estimated.values - exact.values, axis=1).mean()
        yield {
            "Table": data.name,
            "Gravity (s)": ours,
            "cKDTree / gravity": plain_tree_seconds(data.X, 6, EXTRAPOLATED_FROM) / ours,
            "Same low-density verdict": (estimated.is_low == exact.is_low).mean(),
            "Error / exact move": error / np.linalg.norm(exact.values - data.X, axis=1).mean(),
            "ARI with exact": adjusted_rand_score(labels, exact_labels),
        }


def fit_in_this_process(n: int) -> tuple[float, float]:
    return seconds(SDC().fit, blobs(n, 10).X), peak_gigabytes()


def scaling() -> Rows:
    smallest = 0.0
    for n in (100_000, 1_000_000):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            taken, peak = process.submit(fit_in_this_process, n).result()
        smallest = smallest or taken
        yield {
            "Table": f"{n:,} × 10",
            "SDC (s)": taken,
            "Ratio": taken / smallest,
            "Peak (GB)": peak,
        }


def peak_gigabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**30 if sys.platform == "darwin" else 2**20)


def refuse_in_this_process(path: Path) -> tuple[float, float]:
    start = time.perf_counter()
    with suppress(UnusableData):
        read_file(path, FileOptions(), print)
    return time.perf_counter() - start, peak_gigabytes()


def files() -> Rows:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        path.write_text("a,b,c,d\n" + "1.234,5.678,9.012,3.456\n" * 6_000_000)
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            refusal, peak = process.submit(refuse_in_this_process, path).result()
        X = blobs(1_000_000, 4).X.round(5)
        pd.DataFrame(X, columns=list("abcd")).to_csv(path, index=False)

        def read_and_write() -> None:
            source = read_file(path, FileOptions(), print)
            added = DiscreteVariable("Cluster", ["C1"]), np.zeros(len(X))
            write_file(source, [added], path.with_name("out.csv"), print)

        both, fit = seconds(read_and_write, repeats=2), seconds(SDC().fit, X, repeats=2)
    yield {
        "Table": "1,000,000 × 4",
        "Reading and writing (s)": both,
        "Reading and writing / SDC": both / fit,
        "Refusing 6,000,000 × 4 (s)": refusal,
        "Its peak (GB)": peak,
    }


def mending() -> Rows:
    X = np.abs(blobs(250_000, 4, "as-is").X)
    forms = "${:,.2f}", "{:.3%}", "{:.4f} kg", "0:{:05.2f}"
    texts = np.array(
        [
            [*map(f.format, column)]
            for f, column in zip(forms, X.T * [[1e4], [1], [1], [1]], strict=True)
        ],
        dtype=object,
    ).T
    domain = Domain([], None, [StringVariable(name) for name in "abcd"])
    data = Table.from_numpy(domain, np.empty((len(X), 0)), None, texts)

    def mend() -> None:
        survey = TextSurvey.of(data)
        assert len(survey.table(survey.trials({})).domain.attributes) == len(forms)

    ours = seconds(mend, repeats=2)
    yield {
        "Table": "250,000 × 4, all text",
        "Mending (s)": ours,
        "Mending / SDC": ours / seconds(SDC().fit, X),
    }


def classroom() -> Rows:
    from .canvas import chain_seconds

    for n, d, gaps in (
        (150, 4, "rows"),
        (1000, 30, "rows"),
        (1000, 30, "cells"),
        (100, 5000, "rows"),
    ):
        data = blobs(n, d, gaps)
        taken = min(chain_seconds(data.X) for _ in range(3 if d < 100 else 1))
        yield {"Table": f"{data.name}, gaps in 30% of {gaps}", "Three widgets (s)": taken}


def interaction() -> Rows:
    from .canvas import measure_interaction

    for name, value in measure_interaction(blobs(1_000_000, 10).X).items():
        yield {"At 1,000,000 × 10": name, "Measured": value}


def profiles() -> Rows:
    from .canvas import measure_profiles

    for n, d, k in ((1_000_000, 10, 100), (2_000, 5_000, 100)):
        X, classes = round_blobs(np.random.RandomState(0), k, d, 7, n)
        yield {"Cluster Profiles": f"{n:,} × {d:,}, {k} clusters", **measure_profiles(X, classes)}


def main() -> None:
    parts: dict[str, Callable[[], Rows]] = {
        "scaling": scaling,  # first: a child process inherits its parent's peak memory
        "files": files,
        "mending": mending,
        "k-means": lambda: against_kmeans(tables),
        "summed": lambda: summed(every_table),
        "checks": column_checks,
        "density": exact_density,
        "gravity": gravity_step,
        "classroom": classroom,
        "interaction": interaction,
        "profiles": profiles,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="its CSVs replace generated ones")
    parser.add_argument("--parts", nargs="+", choices=list(parts), default=list(parts))
    options = parser.parse_args()
    every_table = [blobs(100_000, 2, k=30), blobs(20_000, 8)]
    if options.folder:
        every_table = [data.with_gaps("real", 0) for data in from_folder(options.folder)]
    tables = [*(data for data in every_table if len(data.X) > LARGE_ROWS), blobs(100, 5000)]
    for name in options.parts:
        frame = pd.DataFrame(parts[name]())
        print_table(frame.set_index(frame.columns[0]))


if __name__ == "__main__":
    main()
