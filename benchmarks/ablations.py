"""What each rule of the search and each check of the columns adds to the ARI, as Markdown."""

import argparse
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import joblib
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.core.columns.bends import choose_bends
from orangecontrib.sdc.core.columns.codes import find_codes
from orangecontrib.sdc.core.columns.inspection import prepare_arrays
from orangecontrib.sdc.core.columns.prepared import Prepared
from orangecontrib.sdc.core.columns.presence import Presence
from orangecontrib.sdc.core.refinement.settling import Settled
from orangecontrib.sdc.core.search.exploration import Exploration
from orangecontrib.sdc.core.steps import Options, run

from .datasets import Dataset
from .suites import SUITES, tables
from .tables import print_table

_presence = Presence.of


def _no_ticks(*arguments: object) -> Presence:
    found = _presence(*arguments)
    return replace(found, ticks=found.ticks & False, is_evidence=found.is_evidence & False)


# What stands in for each part.
SEARCH = {
    "blur": ("search.space._blur", lambda evidence: 0),
    "axes by observed values": ("search.axes.Axes.place", lambda axes, x, _: x @ axes.directions.T),
    "evening": ("search.space.Space.evened", property(lambda space: space)),
    "elbows": ("search.proposers._ELBOWS", 0),
    "anchors": ("mixtures.evidence.Evidence.is_anchor", property(lambda e: np.ones(len(e), bool))),
    "promoted anchors": ("search.sampling._TELLING_COUNT", 10**9),
    "more rows in few columns": ("search.sampling._FEW_COLUMNS", 0),
    "dissolving strays": ("mixtures.grouping.least_size", lambda sizes: 1),
    "choice of columns": ("columns.relevance.FEW_ROWS", 10**9),
    "all columns among few rows": ("columns.relevance.FEW_ROWS", 0),
    "“no groups”": ("search.exploration._holds_groups", lambda *_: True),
    "its empty space": ("search.exploration._PLAIN_SPACE", 1),
    "its unskewing": ("mixtures.cloud._unskewed", lambda evidence: evidence.scores),
    "its flat columns": ("mixtures.cloud._FLAT", 0),
    "its shares of a whole": ("mixtures.cloud._NO_VARIANCE", -1),
}
COLUMNS = {
    "codes": ("columns.inspection.find_codes", lambda values, js: find_codes(values, js[:0])),
    "keys": ("columns.inspection.find_keys", lambda *_: {}),
    "copies": ("columns.inspection.find_copies", lambda *_: {}),
    "formulas": ("columns.inspection.find_formulas", lambda *_: {}),
    "one-hot sets": ("columns.inspection.find_one_hot_sets", lambda *_: []),
    "log scales": ("columns.inspection.choose_bends", lambda v, js: choose_bends(v, js[:0])),
    "ticks": ("columns.presence.Presence.of", _no_ticks),
    "other groupings": ("columns.inspection.lone_columns", lambda table: []),
    "piles are no valleys": ("columns.relevance._without_piles", lambda values, piles: values),
    "common factors": ("columns.dependence._along_common_factors", lambda b: np.zeros(len(b))),
}


def changes(data: Dataset, parts: list[str]) -> dict[str, float]:
    def prepared() -> tuple[Prepared, str]:
        table = prepare_arrays(data.X, ~data.is_numeric)
        evidence, relevance = table.rows.evidence, table.relevance
        facts = evidence.scores, evidence.codes, relevance.dependent, relevance.split
        return table, joblib.hash(facts)

    def ari(table: Prepared, partitions: np.ndarray | None = None) -> float:
        if partitions is None:
            partitions = run(table, Options(refine=False)).partitions
        found = Exploration.of(table, partitions)
        labels = Settled.of(found, found.counts[0]).placement.spread(table.rows.is_known).labels
        return adjusted_rand_score(data.classes, labels)

    table, facts = prepared()
    partitions = run(table, Options(refine=False)).partitions
    found = {"With all": (whole := ari(table, partitions))}
    for part in parts:
        target, stand_in = (SEARCH | COLUMNS)[part]
        with patch(f"orangecontrib.sdc.core.{target}", stand_in):
            if part in SEARCH:
                found[part] = ari(table, partitions) - whole
            else:
                other, other_facts = prepared()
                found[part] = ari(other) - whole if other_facts != facts else 0.0
    return found


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ablations", description=__doc__)
    parser.add_argument("root", type=Path, help="holds the folders that suites.py names")
    parts = [*SEARCH, *COLUMNS]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts, metavar="PART")
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=SUITES, metavar="SUITE")
    options = parser.parse_args()
    suites, found = zip(*tables(options.root, options.suites, most_seeds=1), strict=True)
    jobs = (joblib.delayed(changes)(data, options.parts) for data in found)
    scores = pd.DataFrame(joblib.Parallel(n_jobs=-1)(jobs), suites)
    print_table(scores.groupby(level=0, sort=False).mean().T.rename_axis("Change in ARI without"))


if __name__ == "__main__":
    main()
