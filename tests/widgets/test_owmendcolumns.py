import pickle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from AnyQt.QtCore import QPoint, Qt
from AnyQt.QtTest import QTest
from AnyQt.QtWidgets import QLabel
from numpy.testing import assert_array_equal
from Orange.data import DiscreteVariable, Domain, Table
from Orange.widgets.data.owconcatenate import OWConcatenate
from Orange.widgets.data.owcsvimport import pandas_to_table
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.explain.tree import tree_accuracy
from orangecontrib.sdc.parsing.choosing import READINGS
from orangecontrib.sdc.widgets.owclusterprofiles import OWClusterProfiles
from orangecontrib.sdc.widgets.owmendcolumns import OWMendColumns
from tests.exports import CLASSES, EXPORTS, N, gaps_by_group, scores
from tests.hard_inputs import CASES
from tests.tables import labels_of, table_of
from tests.widgets.driving import SdcTest, cell_centre, click, messages


def as_file_reads(frame):
    with TemporaryDirectory() as folder:
        frame.to_csv(Path(folder) / "export.csv", index=False)
        return Table(str(Path(folder) / "export.csv"))


def tick(button):
    QTest.mouseClick(button, Qt.LeftButton, pos=QPoint(8, button.height() // 2))


class TestMendColumns(SdcTest):
    def setUp(self):
        self.mend, self.chain = self.make(OWMendColumns, shown=True), self.make_chain()

    def shown(self):
        rows = self.mend.view.model().as_rows()[1:]
        return [[" ".join(cell.replace("\u2028", "|").split()) for cell in row] for row in rows]

    def test_exports_run_to_their_clusters_and_new_rows_follow(self):
        for kind, make in EXPORTS.items():
            with self.subTest(kind):
                frame = make()
                data = as_file_reads(frame)
                output = self.through([self.mend, *self.chain], data)
                labels = labels_of(output)
                assert adjusted_rand_score(CLASSES, labels[-N:]) > 0.9
                assert (labels[0] < 0) == (kind == "labels")
                assert "Mend Columns" not in messages(*self.chain)
                assert_array_equal(output.ids, data.ids)
                model = pickle.loads(pickle.dumps(self.output(self.chain[2], "model")))
                for rows in (slice(None), slice(4, 9)):  # File gives a few rows other types
                    new = as_file_reads(frame.iloc[rows, ::-1])
                    assert_array_equal(labels_of(new.transform(output.domain)), labels[rows])
                for given in (new, self.feed(self.mend, new)):
                    assert_array_equal(model(given), labels[4:9])

    def test_the_list_shows_each_reading_and_the_originals_stay(self):
        frame = pd.DataFrame(
            {"paid": ["$1,200", "$15", "Refused"] * 5, "n": np.arange(15.5)[:15] / 4}
        )
        output = self.feed(self.mend, as_file_reads(frame))
        assert self.shown() == [["paid", "numbers in $", "$1,200|Refused|$15", "1200|?|15", "5"]]
        assert [var.name for var in output.domain.attributes] == ["paid", "n"]
        assert [str(row["paid (as typed)"]) for row in output] == frame.paid.tolist()
        self.mend.create_report_html()
        assert "5 gaps for “Refused”" in self.mend.report_html
        assert self.feed(self.make(OWMendColumns), output) is output

    def test_durations_and_dates_are_shown_as_such(self):
        frame = pd.DataFrame({"run": ["59:10", "1:02:03", "9:00"], "on": ["31.12.2024"] * 3})
        row = self.feed(self.mend, as_file_reads(frame))[1]
        assert (str(row["run"]), row["run"].value, str(row["on"])) == (
            "01:02:03",
            3723,
            "2024-12-31",
        )

    def test_a_question_is_answered_changed_and_saved(self):
        data = as_file_reads(
            pd.DataFrame({"a": ["5%", "6%"] * 3, "<b>on</b>": ["1/2/2024", "3/4/2024"] * 3})
        )
        assert self.feed(self.mend, data).domain["<b>on</b>"].is_discrete
        assert "until you choose how to read it: <b>on</b>" in messages(self.mend)
        assert list(self.mend.buttons) == ["", "as-is", *READINGS]
        tick(self.mend.buttons["dates-mdy"])
        assert str(self.output(self.mend)[0]["<b>on</b>"]) == "2024-01-02"
        assert not messages(self.mend)
        click(self.mend.view, cell_centre(self.mend.view, 0))
        assert self.mend.buttons[""].isChecked()
        tick(self.mend.buttons["durations"])
        self.output(self.mend)
        assert "Cells cannot be read in the way that you chose for a" in messages(self.mend)
        tick(self.mend.buttons["as-is"])
        output = self.output(self.mend)
        assert output.domain["a"] is data.domain["a"]
        self.feed(self.chain[0], output)
        assert "Mend Columns" not in messages(self.chain[0])
        assert self.feed(self.reopened(self.mend), data).domain == output.domain

    def test_thousands_that_file_took_for_decimals_are_asked_about(self):
        data = as_file_reads(pd.DataFrame({"sales": ["883", "2.862", "15.000", "640"]}))
        assert self.feed(self.mend, data) is data
        assert "until you choose how to read it: sales" in messages(self.mend)
        self.feed(self.chain[0], data)
        assert "sales (“2.862”)" in messages(self.chain[0])
        question = self.mend.question
        assert question.isVisible() and "“2.862” could be 2.862, or 2862" in question.label.text()
        assert [button.text() for button in question.buttons.values()] == ["2862", "Leave as it is"]
        under = [label.text() for label in question.findChildren(QLabel) if label.isVisible()][1:]
        assert under == ["2.862 → 2862\n883 → 883\n15 → ?", "2.862\n883\n15"]
        QTest.mouseClick(question.buttons["numbers-comma"], Qt.LeftButton)
        output = self.output(self.mend)
        assert_array_equal(output.X[:, 0], [883, 2862, np.nan, 640])
        assert output.get_column("sales (as read)").tolist() == [883, 2.862, 15, 640]
        assert "such as 15 or 15.000" in messages(self.mend) and "choose" not in messages(self.mend)
        assert "Orange had already read sales" in messages(self.mend)
        assert_array_equal(data[[0, 1, 3]].transform(output.domain).X, output.X[[0, 1, 3]])
        assert as_file_reads(pd.DataFrame({"sales": ["3.136"]})).transform(output.domain).X == 3136
        QTest.mouseClick(question.buttons["as-is"], Qt.LeftButton)
        assert self.output(self.mend).domain == data.domain and not messages(self.mend)

    def test_dates_that_csv_file_import_guessed_are_pointed_out(self):
        frame = pd.DataFrame({"born": pd.to_datetime(["2065-11-25", "2055-01-13"])})
        self.feed(self.mend, pandas_to_table(frame))
        assert "dates in born, it guessed their order and century" in messages(self.mend)
        frame["born"] = pd.to_datetime(["1995-01-01", "2057-01-01"])
        self.feed(self.mend, pandas_to_table(frame))
        assert list(self.mend.question.buttons) == ["as-is"]

    def test_a_saved_answer_that_loses_cells_is_pointed_out(self):
        self.mend.readings = {"paid": "numbers"}
        self.feed(self.mend, as_file_reads(pd.DataFrame({"paid": ["$5", "$6", "$7", "€5", "€6"]})))
        assert "Cells cannot be read in the way that you chose for paid" in messages(self.mend)

    def test_a_chosen_reading_holds_whatever_type_file_gives_later(self):
        self.feed(self.mend, as_file_reads(pd.DataFrame({"run": ["9:05", "16:32", "12:00"]})))
        QTest.mouseClick(self.mend.question.buttons["durations"], Qt.LeftButton)
        later = as_file_reads(pd.DataFrame({"run": ["19:16", "10:00"]}))
        assert later.domain["run"].is_time
        assert self.feed(self.reopened(self.mend), later).X[:, 0].tolist() == [1156, 600]

    def test_kept_clusters_read_later_files_as_the_first(self):
        seconds = (900 + 1100 * (CLASSES > 0) + 100 * scores().a).astype(int)
        times = seconds.map(lambda s: f"{s // 60}:{s % 60:02}")
        frame = pd.DataFrame(
            {
                "run": times,
                "paid": (2000 + 3000 * (CLASSES > 0) + 900 * scores().c)
                .astype(int)
                .map("{:,}".format),
            }
        )
        frame["paid"] = frame.paid.str.replace(",", ".") + ",50"
        widgets, fusion = [self.mend, *self.chain], self.chain[2]
        labels = labels_of(self.through(widgets, as_file_reads(frame)))
        fusion.controls.keep_clusters.click()
        later = frame[CLASSES == 0].assign(paid=lambda f: f.paid.str[:-3])
        assert len(set(labels[CLASSES == 0])) == 1 < len(set(labels))
        for columns in (["run"], ["paid"], ["run", "paid"]):
            output = self.through(widgets, as_file_reads(later[columns]))
            assert_array_equal(labels_of(output), labels[CLASSES == 0])
            assert "fit none" not in messages(fusion)
        self.through(widgets, as_file_reads(later.assign(run="2024-01-31")))
        assert "run cannot be read as in the first table" in messages(fusion)
        fusion.controls.keep_clusters.click()
        assert self.output(fusion) is not None

    def test_two_files_mended_alike_can_be_concatenated(self):
        def mended(paid, uses):
            frame = pd.DataFrame({"paid": paid * 4, "uses": uses * 4})
            return self.feed(self.mend, as_file_reads(frame))

        june = mended(["$5", "$7", "<LOD"], ["Bus;Car", "Car", "Bus"])
        july = mended(["$50", "<LOD", "$9"], ["Bike;Car", "Car", "Bike"])
        both = self.create_widget(OWConcatenate)
        for i, table in enumerate((june, july)):
            self.send_signal(both.Inputs.additional_data, table, i, widget=both)
        output = self.get_output(both.Outputs.data, widget=both)
        names = [var.name for var in output.domain.attributes]
        assert names == ["paid", "uses: Bus", "uses: Car", "uses: Bike"]
        assert output.X[[0, 12], :3].tolist() == [[5, 1, 1], [50, 0, 1]]

    def test_one_word_among_next_months_numbers_costs_one_cell(self):
        frame = scores().round(3)
        output = self.through(self.chain, as_file_reads(frame))
        later = frame.astype(str)
        later.iloc[5] = "Refused"
        labels = labels_of(as_file_reads(later).transform(output.domain))
        assert_array_equal(labels, np.where(np.arange(N) == 5, -1, labels_of(output)))

    def test_categories_keep_their_order_and_number(self):
        values = [f"v{i}" for i in range(300, 0, -1)] + ["n/a"]
        data = Table.from_numpy(Domain([DiscreteVariable("c", values)]), np.arange(301)[:, None])
        assert self.feed(self.mend, data).domain["c"].values == tuple(values[:-1])

    def test_labels_can_be_overruled(self):
        self.feed(self.mend, as_file_reads(EXPORTS["labels"]()))
        assert "Kept as labels, with no values: 1 row" in messages(self.mend)
        tick(self.mend.controls.finds_labels)
        assert str(self.output(self.mend)[0]["site"]) == "How is site?"

    def test_tables_that_need_nothing_pass_as_they_are(self):
        tables = [Table(name) for name in ("zoo", "titanic", "heart_disease")]
        for data in tables + [table_of(make().X) for make in CASES.values()]:
            assert self.feed(self.mend, data) is data
            assert self.mend.headline.text() == "No column needs mending."

    def test_the_chain_names_unmended_columns_and_this_widget(self):
        for kind, named in (
            ("money", "revenue (“$"),
            ("choices", "uses (“Bus"),
            ("no answer", "b (“"),
        ):
            for widget in self.chain:
                self.feed(widget, as_file_reads(EXPORTS[kind]()))
                assert "Put Mend Columns first" in messages(widget) and named in messages(widget)

    def test_ticks_are_explained_as_ticks(self):
        profiles, fusion = self.make(OWClusterProfiles), self.chain[2]
        self.feed(profiles, self.through(self.chain, as_file_reads(EXPORTS["ticks"]())), "profiles")
        assert "A blank counts as “not ticked”" in messages(fusion)
        descriptions = {str(row["Description"]) for row in self.output(fusion, "clusters")}
        assert "Bus is ticked" in " ".join(descriptions)
        assert {str(row["Bus"]) for row in self.output(profiles, "profiles")} == {
            "ticked",
            "not ticked",
        }
        assert tree_accuracy(fusion.result.tree) > 0.9
        assert (
            "differ most in" in fusion.headline.text()
            and "differ most in" in profiles.headline.text()
        )

    def test_gaps_count_as_evidence_once_ticked(self):
        fusion = self.chain[2]
        assert labels_of(self.through(self.chain, as_file_reads(gaps_by_group()))).max() == 1
        assert "Tick “Gaps count as evidence”" in messages(fusion)
        fusion.controls.use_gaps.click()
        assert adjusted_rand_score(CLASSES, labels_of(self.output(fusion))) > 0.95
        assert "tick “Gaps" not in messages(fusion)
        assert "Gaps count as evidence in: d, e, f" in fusion.details.text()
