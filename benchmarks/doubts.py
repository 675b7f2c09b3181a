"""Whether the confidence holds, and whether the value to measure next helps, as Markdown.

Cells are hidden, the rest is clustered, and then one value of each row is revealed, or all are.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.measuring import best_to_measure
from orangecontrib.sdc.cluster.model import SURE, ClusterModel
from orangecontrib.sdc.cluster.result import Result
from orangecontrib.sdc.pipeline import fit, prepare
from orangecontrib.sdc.utils.ordering import crossed, seeded_sample

from .datasets import PROTOCOLS, Dataset, from_folder, shipped
from .tables import print_table

MOST_ROWS = 2_000
BANDS = (0, 0.5, 0.7, 0.85, 0.95, 0.99, 1)
RATIOS = (
    ("Named", "Random"), ("Most telling", "Random"), ("Named", "Most telling"),
    ("Named, of several", "Random, of several"),
    ("Most telling, of several", "Random, of several"), ("Settled", "Promised"),
)  # fmt: skip


def clustered(data: Dataset) -> Result:
    return fit(prepare(data.X, ~data.is_numeric), Constraints())


def revealing(
    model: ClusterModel, importance: np.ndarray, X: np.ndarray, whole: np.ndarray, seed: int
) -> dict[str, float]:
    """Shares of the rows. One is right if it has the cluster that the model gives its `whole` row,
    and those put wrong count against those put right. A gap of the table's own reveals nothing."""
    before, right, is_gap = model.predict(X), model.predict(whole).labels, np.isnan(X)
    outlook, noise = best_to_measure(model, X), np.random.RandomState(seed).random_sample(X.shape)
    choices = {
        "Named": outlook.columns,
        "Most telling": np.where(is_gap, importance, -1).argmax(axis=1),
        "Random": np.where(is_gap, noise, -1).argmax(axis=1),
    }
    after = {
        name: model.predict(np.where(np.arange(X.shape[1]) == columns[:, None], whole, X))
        for name, columns in choices.items()
    }
    was_right, can_tell = before.labels == right, ~np.isnan(whole[range(len(X)), outlook.columns])
    is_asked = (before.confidence < SURE) & can_tell
    gains = {name: 1.0 * (own.labels == right) - was_right for name, own in after.items()}
    has_choice = is_gap.sum(axis=1) > 1
    return {
        "Wrong before": 1 - was_right.mean(),
        **{name: gain.mean() for name, gain in gains.items()},
        **{f"{name}, of several": (gains[name] * has_choice).mean() for name in gains},
        "Promised": (outlook.settles * is_asked).mean(),
        "Settled": ((after["Named"].confidence >= SURE) & is_asked).mean(),
    }


def keeping(model: ClusterModel, X: np.ndarray, again: np.ndarray) -> pd.DataFrame:
    """A row is kept if it has the same cluster `again`, with the clusters matched one to one."""
    labels, confidence, _ = model.predict(X)
    both = crossed(labels, again, (model.n_clusters, again.max() + 1))
    match = np.full(model.n_clusters, -1)
    np.put(match, *linear_sum_assignment(both, maximize=True))
    plain = replace(model, rival_odds=None).predict(X).confidence
    found = {"Calibrated": confidence, "Uncalibrated": plain, "Kept": match[labels] == again}
    return pd.DataFrame(found)[labels >= 0]


def trials(data: Dataset, gaps: str, seeds: range) -> list[tuple[dict, pd.DataFrame]]:
    """For each seed that leaves clusters to choose from: the `revealing` and the `keeping`."""
    rows, found = seeded_sample(len(data.X), MOST_ROWS), []
    data = replace(data, X=data.X[rows], classes=data.classes[rows])
    again = clustered(data).labels
    for seed in seeds:
        result = clustered(hidden := data.with_gaps(gaps, seed))
        if (model := result.refined) and result.n_clusters > 1:
            shares = revealing(model, result.sample.importance, hidden.X, data.X, seed)
            kept = keeping(model, hidden.X, again)
            found.append(({"Table": data.name, **shares}, kept.assign(Table=data.name)))
    return found


def ratio(above: pd.Series, below: pd.Series) -> tuple[float, float]:
    """Of two means over tables, and its standard error."""
    found = above.mean() / below.mean()
    return found, (above - found * below).sem() / below.mean()


def measuring_summary(runs: pd.DataFrame) -> pd.DataFrame:
    tables = runs.groupby("Table").mean()
    found = {name: (shares.mean(), shares.sem()) for name, shares in tables.items()}
    found |= {f"{a} / {b}": ratio(tables[a], tables[b]) for a, b in RATIOS}
    for rival in ("Random", "Most telling"):
        for name, sign in (("more", 1), ("fewer", -1)):
            wins = sign * (tables["Named"] - tables[rival]) > 0
            found[f"Tables where Named puts {name} right than {rival}"] = wins.mean(), wins.sem()
    return pd.DataFrame(found, ["Mean", "±"]).T


def curve(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    """By band of this `kind` of confidence. Each table's rows weigh 1 together."""
    weights = 1 / rows.groupby("Table")["Kept"].transform("size")
    parts = rows[[kind, "Kept"]].mul(weights, axis=0).assign(Rows=weights)
    found = {}
    for band, own in parts.groupby(pd.cut(rows[kind].astype(float), BANDS), observed=True):
        sums = own.groupby(rows["Table"]).sum()
        share, mean = sums["Rows"].sum() / weights.sum(), ratio(sums[kind], sums["Rows"])[0]
        found[band] = share, mean, *ratio(sums["Kept"], sums["Rows"])
    return pd.DataFrame(found, ["Share of rows", "Mean", "Kept", "±"]).T.rename_axis(kind)


def draw(curves: dict[str, pd.DataFrame], path: Path) -> None:
    axes = Figure((5, 3.8), layout="tight").add_subplot(
        xlabel="Confidence", ylabel="Rows that keep their cluster", xlim=(0.3, 1.01), ylim=(0.3, 1)
    )
    axes.axline((0, 0), slope=1, color="lightgray")
    for kind, bands in curves.items():
        axes.errorbar(bands["Mean"], bands["Kept"], bands["±"], marker="o", label=kind)
    axes.legend()
    axes.figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.doubts", description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, help="CSVs with the class last (default: shipped tables)")
    add("--gaps", choices=list(PROTOCOLS), default="half", help=str(PROTOCOLS))
    add("--seed", type=int, default=7000, help="the first; each further run takes the next")
    add("--seeds", type=int, default=3, help="runs for each table")
    add("--picture", type=Path, help="where to draw the curves")
    options = parser.parse_args()
    tables = [data for folder in options.folders for data in from_folder(folder)] or [*shipped()]
    found = []
    for i, data in enumerate(tables):
        first = options.seed + i * options.seeds
        found += trials(data, options.gaps, range(first, first + options.seeds))
    runs, rows = pd.DataFrame([run for run, _ in found]), pd.concat([kept for _, kept in found])
    print(f"{len(runs)} runs of {runs['Table'].nunique()} tables have clusters.\n")
    print_table(measuring_summary(runs))
    curves = {kind: curve(rows.reset_index(), kind) for kind in ("Calibrated", "Uncalibrated")}
    for bands in curves.values():
        print_table(bands)
    if options.picture:
        draw(curves, options.picture)


if __name__ == "__main__":
    main()
