"""What each rule of the search and each check of the columns adds to the ARI, as Markdown."""

import argparse
from pathlib import Path
from unittest.mock import patch

import joblib
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.cluster.constraints import Constraints
from orangecontrib.sdc.cluster.result import Result
from orangecontrib.sdc.pipeline import fit, prepare
from orangecontrib.sdc.preprocessing.checks.codes import find_codes
from orangecontrib.sdc.preprocessing.log_transforms import choose_log_transforms
from orangecontrib.sdc.preprocessing.table import PreparedTable

from .datasets import Dataset
from .suites import SUITES, tables
from .tables import print_table

# What stands in for each part.
SEARCH = {
    "jitter": ("cluster.search.embedding.hashed", lambda keys: 0 * keys.astype(np.uint64)),
    "the model of a row": ("cluster.search.embedding.expected_rows", lambda X, *_: X.copy()),
    "its EM": ("cluster.search.ppca._EM_STEPS", 0),
    "its nearest rows": ("cluster.search.ppca._LOCAL_STEPS", 0),
    "whitening": ("cluster.search.embedding.Embedding.whitened", property(lambda self: self)),
    "further searches": ("cluster.search.selection.SEARCHES", (1, 1)),
    "elbows": ("cluster.search.proposers._ELBOWS", 0),
    "leaving thin rows out": ("cluster.search.sampling._is_searched", lambda X: np.ones(len(X))),
    "more rows in few columns": ("cluster.search.sampling._FEW_COLUMNS", 0),
    "dissolving tiny clusters": ("cluster.search.candidates.least_size", lambda sizes: 1),
    "choice of columns": ("cluster.search.selection.FEW_ROWS", 10**9),
    "all columns among few rows": ("cluster.search.selection.FEW_ROWS", 0),
    "“no groups”": ("cluster.search.selection._structure", lambda *_: "weak"),
    "its plain gap": ("cluster.search.selection._PLAIN_GAP", 1),
    "its unskewing": ("cluster.search.one_cloud._unskewed", lambda data: data.scores),
    "its flat columns": ("cluster.search.one_cloud._FLAT", 0),
    "its shares of a whole": ("cluster.search.one_cloud._NO_VARIANCE", -1),
}
COLUMNS = {
    "codes": ("preprocessing.inspection.find_codes", lambda values, js: find_codes(values, js[:0])),
    "keys": ("preprocessing.inspection.find_keys", lambda *_: {}),
    "copies": ("preprocessing.inspection.find_copies", lambda *_: {}),
    "formulas": ("preprocessing.inspection.find_formulas", lambda *_: {}),
    "one-hot sets": ("preprocessing.inspection.find_one_hot_sets", lambda *_: []),
    "log scales": (
        "preprocessing.inspection.choose_log_transforms",
        lambda v, js: choose_log_transforms(v, js[:0]),
    ),
    "ticks": ("preprocessing.inspection.find_ticks", lambda *given: (given[-1] & False, {})),
    "other groupings": ("pipeline.other_groupings", lambda table: []),
    "piles are no valleys": (
        "preprocessing.relevance._without_piles",
        lambda values, piles: values,
    ),
    "common factors": (
        "preprocessing.dependence._along_common_factors",
        lambda b: np.zeros(len(b)),
    ),
}


def changes(data: Dataset, parts: list[str]) -> dict[str, float]:
    def prepared() -> tuple[PreparedTable, str]:
        table = prepare(data.X, ~data.is_numeric)
        return table, joblib.hash((table.encoded.scores, table.encoded.codes, table.relevance))

    def ari(table: PreparedTable, previous: list[Result]) -> float:
        result = fit(table, Constraints(valleys_only=True), previous=previous)
        return adjusted_rand_score(data.classes, result.labels)

    table, facts = prepared()
    valleys = [fit(table, Constraints(refine=False, valleys_only=True))]
    found = {"With all": (whole := ari(table, valleys))}
    for part in parts:
        target, stand_in = (SEARCH | COLUMNS)[part]
        with patch(f"orangecontrib.sdc.{target}", stand_in):
            if part in SEARCH:
                found[part] = ari(table, valleys) - whole
            else:
                other, other_facts = prepared()
                found[part] = ari(other, []) - whole if other_facts != facts else 0.0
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
