"""A name, a number and an edit stay with their rows, or are not carried over at all."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from Orange.data import ContinuousVariable, DiscreteVariable, Domain, StringVariable, Table
from Orange.preprocess import Normalize
from Orange.projection import PCA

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
        output = fusion.clustering.outputs()[0]
        assert output.get_column("weight") == pytest.approx(first.get_column("weight"), abs=0.01)
