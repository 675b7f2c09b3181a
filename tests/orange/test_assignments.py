"""Rows that were given to a cluster are found again."""

from dataclasses import replace

import numpy as np
from Orange.data import DiscreteVariable, Domain, Table

from orangecontrib.sdc.orange.fusion.assignments import Assignment, RowKeys, with_assignments
from orangecontrib.sdc.orange.fusion.counts import current_count
from orangecontrib.sdc.orange.fusion.outputs import table_and_model
from tests.orange.chain import Fusion
from tests.samples import blobs, one_telling_column
from tests.tables import table_of


def give(fusion, rows, to):
    given = Assignment.of(fusion.clustering, RowKeys.of(fusion.data), np.array(rows), to)
    fusion.memory = replace(fusion.memory, assignments=(*fusion.memory.assignments, given))
    return fusion.feed(fusion.data)


def test_a_row_follows_its_cluster_through_edits_and_keeps_it_when_it_gains_a_value():
    X, classes = blobs()
    fusion, row = Fusion(table_of(X)), np.flatnonzero((classes == 0) & np.isnan(X[:, 0]))[0]
    assert give(fusion, [row], 1)[row] == "C2"
    assert give(fusion, [row], 2)[row] == "C3" and current_count(fusion.clustering) == 3
    assert fusion.clustering.result.confidence[row] < 0.01
    assert [len(memory.assignments) for memory in fusion.memory.steps()] == [0, 1, 2]
    assert fusion.edit("merge", 1, 2)[row] == "C2"
    assert fusion.edit("rename", 1, name="Ill")[row] == "Ill"
    fusion.reopen()
    X[row, 0] = 0
    assert fusion.feed(table_of(X))[row] == "Ill" and not fusion.said
    fusion.request["refine"] = False
    fusion.feed(table_of(X))
    assert "give 1 row to C3 (only refined clusters take rows)" in fusion.said
    assert not len(fusion.clustering.assigned)


def test_without_names_rows_go_by_their_values_and_equal_ones_stay_apart():
    def table(values, rows):
        return Table.from_list(Domain([DiscreteVariable("c", values)]), [[cell] for cell in rows])

    keys = RowKeys.of(table(("a", "b"), ["a", "b", "a", "?"]))
    later = RowKeys.of(table(("b", "a"), ["?", "a", "b"]), keys.columns)
    assert later.places(keys.packed(np.arange(4))).tolist() == [1, 2, -1, 0]


def test_a_given_row_needs_no_measuring_and_one_that_cannot_be_placed_stays():
    data = table_of(*one_telling_column())
    clustering, keys = Fusion(data).clustering, RowKeys.of(data)
    before = clustering.result.confidence.copy()
    row = before.argmin()
    given = Assignment.of(clustering, keys, np.array([row]), 1 - clustering.result.labels[row])
    for one, is_named in (clustering, True), (with_assignments(clustering, [given]), False):
        assert (table_and_model(one, with_next=True)[0][row]["Measure next"] == "x0") == is_named
    assert np.array_equal(clustering.result.confidence, before)
    lost = with_assignments(clustering, [given._replace(anchors="")])
    assert not len(lost.assigned) and "no cluster now has its rows" in lost.not_applied[0]
    assert not len(with_assignments(clustering, [given._replace(columns=("gone",))]).assigned)


def test_a_text_that_repeats_names_no_row():
    data = table_of(np.eye(3))
    assert RowKeys.of(data).columns == ("ID",)
    assert RowKeys.of(data[[0, 0, 1]]).columns == ("x0", "x1", "x2")


def test_another_table_with_the_same_ids_is_left_alone():
    data, fusion = table_of(blobs()[0]), Fusion(table_of(blobs()[0]))
    give(fusion, [0], 1)
    fusion.feed(other := table_of(blobs(seed=1)[0], names=list("abcd")))
    assert not len(fusion.clustering.assigned) and "give" not in fusion.said
    assert fusion.memory.automatic(other).assignments
    assert not fusion.memory.automatic(data).assignments
    fusion.feed(data.transform(Domain(data.domain.attributes)))
    assert "give 1 row to C2 (they are known by ID, which is gone)" in fusion.said


def test_kept_clusters_hold_the_same_rows_but_no_strangers_under_their_ids():
    X, classes = blobs()
    fusion, rows = Fusion(table_of(X)), np.flatnonzero(classes == 0)[:3]
    give(fusion, rows, 1)
    fusion.keeps = True
    fusion.feed(table_of(X)[np.arange(300) != rows[0]])
    assert len(fusion.clustering.assigned) == 2 and "1 row changed or left" in fusion.said
    fusion.feed(table_of(np.random.RandomState(0).permutation(X)))
    assert not len(fusion.clustering.assigned)
