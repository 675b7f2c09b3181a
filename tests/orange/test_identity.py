"""A name, a number and an edit stay with their rows, or are not carried over at all."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, StringVariable, Table
from Orange.preprocess import Normalize
from Orange.projection import PCA

from orangecontrib.sdc.orange.fusion.outputs import table_and_model
from orangecontrib.sdc.orange.mending.survey import TextSurvey
from orangecontrib.sdc.tutorials import WORKFLOWS
from tests.orange.chain import Fusion
from tests.samples import blobs
from tests.tables import blob_table, table_of

BLOBS = blob_table()
both_ways = pytest.mark.parametrize("by_ids", [True, False], ids=["by row ids", "by the model"])


def penguins():
    """The four measurements, and each row's species."""
    data = Table(str(WORKFLOWS[0].with_name("penguins.csv")))
    data = data[~np.isnan(data.X[:, :4]).any(axis=1)]
    return data.transform(Domain(data.domain.attributes[:4])), np.array(
        [str(row["species"]) for row in data]
    )


def later(fusion, data, by_ids):
    if not by_ids:
        fusion.reopen()
    return fusion.feed(data)


def shifted(data, j, by):
    other = data.copy()
    with other.unlocked(other.X):
        other.X[:, j] += by
    return other


@both_ways
def test_a_name_does_not_pass_to_other_penguins_when_the_components_change(by_ids):
    def components(data):
        return PCA(2)(scaled := Normalize()(data))(scaled)

    data, species = penguins()
    fusion = Fusion(components(data), count=2)
    fusion.name_rows(species == "Gentoo", "Named")
    named = later(fusion, components(data[species != "Adelie"]), by_ids) == "Named"
    assert_array_equal(named, (species[species != "Adelie"] == "Gentoo") & by_ids)
    assert by_ids or "the name “Named” (these rows do not fit" in fusion.said


@both_ways
@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("kind", ["Adelie", "Chinstrap", "Gentoo"])
def test_a_name_does_not_pass_to_other_penguins_when_a_column_is_shifted(by_ids, refine, kind):
    data, species = penguins()
    fusion = Fusion(data, count=3 if refine else None, refine=refine)
    before = fusion.name_rows(species == kind, "Named") == "Named"
    named = later(fusion, shifted(data, 0, 10), by_ids) == "Named"
    assert_array_equal(named, before & by_ids)
    assert by_ids or "Nothing is carried over" in fusion.said
    assert_array_equal(fusion.feed(data) == "Named", before)


@both_ways
def test_a_name_never_lands_on_other_rows_when_columns_go(by_ids):
    housing = Table("housing")
    fusion = Fusion(housing, count=6)
    for place in range(6):
        before = fusion.edit("rename", place, name=f"N{place}")
    after = later(fusion, housing[:, :13:2], by_ids)
    for name in {*before}:
        assert (
            (before[after == name] == name).mean() > 0.6 if name in after else name in fusion.said
        )


@both_ways
def test_a_name_stays_with_its_rows(by_ids):
    fewer_first = BLOBS[(BLOBS.Y > 0) | (np.arange(300) % 2 == 0)]
    for data in (
        blob_table(seed=1),
        fewer_first,
        BLOBS[BLOBS.Y > 0],
        BLOBS[:, 1:5],
        Normalize()(BLOBS),
    ):
        fusion = Fusion(BLOBS)
        fusion.edit("rename", 1, name="Mid")
        assert_array_equal(later(fusion, data, by_ids) == "Mid", data.Y == 1)


def test_a_new_group_among_other_rows_is_an_addition_and_a_shift_along_a_line_is_not():
    noise, classes = np.random.RandomState(0).normal(size=(400, 2)), np.arange(400) % 4
    X = noise + 12 * classes[:, None]
    for data, carried in ((X, True), (X[classes < 3] + 12, False)):
        fusion = Fusion(table_of(X[classes < 3]))
        fusion.name_rows(classes[classes < 3] == 1, "Mid")
        assert ("Mid" in fusion.feed(table_of(data))) == carried


def test_row_ids_carry_a_name_to_other_columns():
    fusion = Fusion(BLOBS)
    fusion.edit("rename", 2, name="Small")
    other = table_of(5 - BLOBS.X, names=list("abcd"))
    other.ids = BLOBS.ids
    assert fusion.memory.turned_to(other) is None
    assert_array_equal(fusion.feed(other) == "Small", BLOBS.Y == 2)


@both_ways
def test_edits_are_carried_to_other_rows_of_the_table(by_ids):
    fusion = Fusion(BLOBS)
    fusion.edit("merge", 1, 2)
    fusion.edit("split", 0)
    before = fusion.edit("rename", 2, name="Half")
    after = later(fusion, BLOBS[10:], by_ids)
    assert set(after) == {"C1", "C2", "Half"} and (after == before[10:]).mean() > 0.95
    assert not fusion.said.strip()


def test_a_merge_leaves_a_hole_until_the_next_search_but_not_reopening():
    fusion = Fusion(BLOBS)
    assert {*fusion.edit("merge", 0, 1)} == {"C1", "C3"}
    assert {*later(fusion, BLOBS, by_ids=False)} == {"C1", "C3"}
    assert {*fusion.feed(BLOBS[1:])} == {"C1", "C2"}


def test_a_merge_that_is_not_needed_waits_and_does_not_undo_a_split():
    fusion = Fusion(BLOBS)
    merged = fusion.edit("merge", 1, 2)
    assert len({*fusion.feed(BLOBS[BLOBS.Y < 2])}) == 2 and not fusion.clustering.not_applied
    split = fusion.edit("split", 1)
    assert_array_equal(fusion.feed(fusion.data), split)
    fusion.memory = fusion.memory.steps()[0]
    assert_array_equal(fusion.feed(BLOBS), merged)


def test_numbers_stay_when_sizes_change_places_but_not_in_another_table():
    fewer_first, numbers = (
        BLOBS[(BLOBS.Y > 0) | (np.arange(300) % 2 == 0)],
        np.array(["C1", "C2", "C3"]),
    )
    fusion = Fusion(BLOBS)
    for by_ids in (True, False):
        assert_array_equal(later(fusion, fewer_first, by_ids), numbers[fewer_first.Y.astype(int)])
    X, classes = blobs(sizes=(80, 100, 120))
    assert_array_equal(fusion.feed(table_of(X + 500)), numbers[::-1][classes])


def test_a_merged_cluster_keeps_its_names_and_they_return_to_its_parts():
    fusion = Fusion(BLOBS)
    fusion.edit("rename", 2, name="Small")
    assert {*fusion.edit("merge", 0, 2)} == {"Small", "C2"}
    fusion.edit("rename", 1, name="Mid")
    assert {*fusion.edit("merge", 0, 1)} == {"Small + Mid"}
    fusion.feed(BLOBS[1:])
    names = fusion.set_count(3)
    assert_array_equal(names == "Mid", BLOBS.Y[1:] == 1)
    assert_array_equal(names == "Small", BLOBS.Y[1:] == 2)
    assert not fusion.clustering.not_applied


def test_a_split_gives_a_name_to_its_own_rows():
    fusion = Fusion(BLOBS)
    fusion.edit("rename", 2, name="Small")
    fusion.edit("merge", 0, 2)
    assert_array_equal(fusion.edit("split", 0) == "Small", BLOBS.Y == 2)
    for data in (BLOBS, BLOBS[1:]):
        assert_array_equal(later(fusion, data, by_ids=False) == "Small", data.Y == 2)
    assert "Small" not in fusion.edit("rename", 2, name="")


def test_a_name_that_was_moved_does_not_fall_back_on_its_first_rows():
    fusion = Fusion(BLOBS)
    for place, name in ((0, "Best"), (0, ""), (2, "Best")):
        fusion.edit("rename", place, name=name)
    assert "Best" not in fusion.feed(BLOBS[BLOBS.Y < 2]) and "“Best”" in fusion.said


def test_what_is_saved_does_not_grow_with_the_rows_and_holds_nobodys_name():
    sizes = [len(repr(Fusion(blob_table(sizes=(n, n, n))).memory.literal())) for n in (100, 5000)]
    assert sizes[1] < 1.3 * sizes[0] < 10_000
    people = DiscreteVariable("patient", [f"person {i}" for i in range(300)])
    fusion = Fusion(data := BLOBS.add_column(people, np.arange(300)))
    assert "person" not in repr(fusion.memory.literal())
    fusion.keeps, before = True, fusion.names
    assert_array_equal(later(fusion, data[5:], by_ids=False), before[5:])


def test_kept_clusters_read_categories_by_name():
    fusion = Fusion(zoo := Table("zoo"))
    fusion.keeps, before = True, fusion.names
    turned = Domain([DiscreteVariable(v.name, v.values[::-1]) for v in zoo.domain.attributes[::-1]])
    assert_array_equal(fusion.feed(zoo[::2].transform(turned)), before[::2])


def test_descriptions_are_made_anew_unless_the_clusters_are_kept():
    fusion, other = Fusion(BLOBS), shifted(BLOBS, slice(None), 3)
    before = [summary.description for summary in fusion.summaries]
    for fusion.keeps in (True, False):
        fusion.feed(other)
        assert ([summary.description for summary in fusion.summaries] == before) == fusion.keeps


@pytest.mark.parametrize("is_mended", [True, False])
def test_kept_clusters_send_a_mended_column_as_they_read_it(is_mended):
    def weights(unit, factor, mend=True):
        values = factor * np.append(np.arange(50, 60, 0.25), np.arange(100, 110, 0.25))
        cells = np.array([[f"{value:.2f} {unit}"] for value in values], dtype=object)
        table = Table.from_numpy(
            Domain([], None, [StringVariable("weight")]), np.empty((80, 0)), None, cells
        )
        table = table.add_column(ContinuousVariable("other"), np.arange(80) % 3)
        survey = TextSurvey.of(table)
        return survey.table(survey.trials({})) if mend else table

    fusion = Fusion(first := weights("kg", 1), count=2)
    fusion.keeps, before = True, fusion.names
    assert_array_equal(fusion.feed(weights("lb", 2.20462, is_mended)), before)
    if is_mended:
        output = table_and_model(fusion.clustering)[0]
        assert output.get_column("weight") == pytest.approx(first.get_column("weight"), abs=0.01)


def reread(data):
    """As from a file: with new row ids."""
    return Table.from_numpy(data.domain, data.X, data.Y, data.metas)


def test_components_of_other_rows_are_other_columns_although_the_rows_seem_to_fit():
    data, species = penguins()
    fusion = Fusion(PCA(2)(data)(data), count=2)
    fusion.name_rows(species == "Gentoo", "Named")
    again = reread(data[1:])
    assert "Named" not in fusion.feed(PCA(2)(again)(again))
    assert "Nothing is carried over" in fusion.said


@both_ways
def test_a_merge_of_a_large_and_a_small_cluster_is_made_again(by_ids):
    data = blob_table(sizes=(200, 100, 30))
    fusion = Fusion(data)
    fusion.edit("merge", 0, 2)
    fusion.edit("rename", 0, name="Both")
    assert_array_equal(later(fusion, data[1:], by_ids) == "Both", data.Y[1:] != 1)


def test_a_waiting_merge_does_not_undo_a_later_split_on_other_rows():
    fusion, two = Fusion(BLOBS), BLOBS[BLOBS.Y < 2]
    fusion.edit("merge", 1, 2)
    fusion.feed(two)
    fusion.edit("split", 1)
    assert len({*fusion.feed(two[1:])}) == 3


def test_names_return_with_a_group_that_lies_beside_one_of_theirs():
    data, species = penguins()
    fusion = Fusion(data, count=3)
    for kind in ("Adelie", "Chinstrap", "Gentoo"):
        before = fusion.name_rows(species == kind, kind)
    fusion.memory = replace(fusion.memory, count=2)
    fusion.feed(reread(data[species != "Adelie"]))
    fusion.memory = replace(fusion.memory, count=3)
    assert_array_equal(fusion.feed(reread(data)), before)


def test_without_a_column_the_clusters_that_did_not_need_it_keep_their_names():
    classes = np.arange(400) % 4
    centres = np.array([[0, 0, 0], [15, 0, 0], [0, 15, -9], [0, 15, 9]])
    X = centres[classes] + np.random.RandomState(0).normal(size=(400, 3))
    fusion = Fusion(table_of(X, names=list("abc")))
    for group in range(4):
        fusion.name_rows(classes == group, f"N{group}")
    names = fusion.feed(table_of(X[:, :2], names=list("ab")))
    assert_array_equal(np.char.startswith(names, "N"), classes < 2)
    assert "“N2”" in fusion.said and "“N3”" in fusion.said


def test_rows_far_from_every_cluster_are_nobodys_heirs():
    fusion = Fusion(BLOBS)
    fusion.edit("rename", 2, name="Small")
    X = BLOBS.X + 500 * (BLOBS.Y == 2)[:, None] * np.random.RandomState(0).choice([-1, 1], (300, 1))
    assert "Small" not in fusion.feed(Table.from_numpy(BLOBS.domain, X, BLOBS.Y, BLOBS.metas))


def test_format_3_kept_an_unedited_result_as_if_none_had_followed_it():
    fusion = Fusion(BLOBS)
    (first,) = fusion.memory.records
    fusion.feed(BLOBS[10:])
    fusion.edit("rename", 1, name="Mid")
    fusion.memory = replace(fusion.memory, records=(*fusion.memory.records, first))
    assert_array_equal(later(fusion, BLOBS, by_ids=False) == "Mid", BLOBS.Y == 1)


def test_another_table_and_back_finds_its_count():
    fusion = Fusion(BLOBS, count=5)
    fusion.memory = fusion.memory.turned_to(iris := Table("iris"))
    fusion.feed(iris)
    assert (fusion.memory.count, fusion.memory.turned_to(BLOBS).count) == (None, 5)


def test_another_method_on_the_same_data_is_not_overruled_by_the_last_model():
    fusion = Fusion(Table("housing"), refine=False)
    fusion.request["is_papers"] = True
    assert len({*fusion.feed(fusion.data)}) > 20 and not fusion.clustering.is_stored


def test_cluster_columns_are_equal_only_if_they_label_and_name_alike():
    def column(*edit, **how):
        fusion = Fusion(Table("iris"), count=1)
        fusion.edit(*edit, **how)
        return table_and_model(fusion.clustering)[0].domain["Cluster"]

    by_length, by_width = (column("split", 0, by=f"petal {side}") for side in ("length", "width"))
    assert by_length == column("split", 0, by="petal length") != by_width
    assert column("rename", 0, name="All") != column("rename", 0, name="Every")
