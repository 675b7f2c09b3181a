import numpy as np
import pandas as pd
import pytest

from benchmarks import doubts, gaps
from benchmarks.ablations import COLUMNS, SEARCH, changes
from benchmarks.accuracy import score
from benchmarks.datasets import FIVE_KINDS, Dataset, from_folder
from benchmarks.examples import CASES, scores
from benchmarks.methods import filled_first
from benchmarks.weights import Pool, out_of_fold
from orangecontrib.sdc.cluster.search.score import WEIGHTS, Measures
from tests.samples import blobs, one_telling_column


def test_a_folder_of_labelled_tables_is_scored_by_the_protocol(tmp_path):
    X, classes = blobs(rate=0)
    frame = pd.DataFrame(X).assign(word=np.array(list("abc"))[classes], label=classes)
    frame.to_csv(tmp_path / "blobs.csv", index=False)
    (data,) = from_folder(tmp_path)
    assert data.categorical == (4,)
    assert np.bincount(np.isnan(data.with_gaps("rows", 0).X).sum(axis=1)).tolist() == [210, 90]
    assert np.isnan(data.with_gaps("cells", 0).X).mean() == 0.3
    for method in ("SDC", "k-means, told k"):
        assert score(data.with_gaps("rows", 0), method, None)["ari"] > 0.95


def test_the_weights_are_fitted_to_what_the_search_would_choose():
    tables = [Dataset("blobs", *blobs(spread=spread)) for spread in (1, 3)]
    pools = [Pool.of("generated", data) for data in tables]
    assert pools[1].ari(WEIGHTS) == pytest.approx(score(tables[1], "SDC", None)["ari"], abs=0.03)
    assert out_of_fold(pools, np.arange(2)).min() > 0.9
    assert pools[0].ari(Measures(*-np.array(WEIGHTS))) < 0.9


def test_every_part_can_be_taken_out():
    X = np.random.RandomState(0).normal(size=(200, 2))
    data = Dataset("cloud", np.column_stack([X, np.arange(200)]), np.zeros(200, dtype=int))
    found = changes(data, [*SEARCH, *COLUMNS])
    assert found["With all"] == 1 and found["codes"] == 0 and found["“no groups”"] == -1


def test_five_kinds_of_gaps_against_filling_first():
    data = Dataset("blobs", *blobs(rate=0, spread=3))
    shares = [np.isnan(data.with_gaps(kind, 0).X).mean() for kind in FIVE_KINDS]
    assert shares == pytest.approx([0.3, 0.5, 0.25, 0.3, 0.15], abs=0.03)
    runs = pd.DataFrame([run for name in ("SDC", "k-means") for run in gaps.scores(data, name, 0)])
    found = gaps.summary(runs)
    assert found.loc["SDC", "Kept"] > 0.85 and found.loc["k-means", "Behind the first"] > 0.05
    assert not np.isnan(filled_first(data.with_gaps("half", 0)).X).any()


def test_revealing_the_named_value_against_a_random_one():
    ((shares, kept),) = doubts.trials(Dataset("blobs", *one_telling_column()), "cells", range(1))
    assert shares["Named"] > shares["Random"] > 0
    assert shares["Settled"] == pytest.approx(shares["Promised"], abs=0.05)
    bands = doubts.curve(kept, "Calibrated")
    assert bands["Kept"].iloc[0] < 0.85 and bands["Kept"].iloc[-1] > 0.95


def test_known_rows_are_scored_on_the_others():
    found = pd.DataFrame(scores(Dataset("blobs", *blobs(spread=3)), 1, with_peers=True))
    assert found["Known"].tolist() == list(CASES)
    assert found["SDC"].min() > 0.9 > found["logistic regression"].iloc[-1] > 0.3
