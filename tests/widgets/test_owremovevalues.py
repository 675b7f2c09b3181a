import numpy as np
from numpy.testing import assert_array_equal
from Orange.data import Table

from orangecontrib.sdc.widgets.owremovevalues import OWRemoveValues
from tests.widgets.driving import SdcTest, messages, toggle_row


class TestRemoveValues(SdcTest):
    def setUp(self):
        self.widget, self.data = self.make(OWRemoveValues), Table("iris")
        self.feed(self.widget, self.data)

    def gaps(self):
        return np.isnan(self.output(self.widget).X)

    def test_rows_lose_one_value_each(self):
        output, gaps = self.output(self.widget), self.gaps()
        assert np.bincount(gaps.sum(axis=1)).tolist() == [105, 45]
        assert_array_equal(output.X[~gaps], self.data.X[~gaps])
        assert output.domain == self.data.domain
        assert "105 of 150 rows are still complete" in self.widget.summary.text()

    def test_gaps_repeat_grow_with_the_share_and_change_with_the_seed(self):
        gaps = self.gaps()
        assert_array_equal(np.isnan(self.feed(self.reopened(self.widget), self.data).X), gaps)
        self.widget.controls.percent.setValue(60)
        more = self.gaps()
        assert more[gaps].all() and more.sum() == 90
        self.widget.controls.seed.setValue(1)
        assert not np.array_equal(self.gaps(), more)

    def test_cells_but_never_a_whole_row(self):
        self.widget.controls.by_cells.buttons[1].click()
        assert self.gaps().sum() == 180
        self.widget.controls.percent.setValue(100)
        assert (self.gaps().sum(axis=1) == 3).all()
        assert "Only 450 of 600" in messages(self.widget)

    def test_only_ticked_columns(self):
        self.widget.controls.by_cells.buttons[1].click()
        for row in range(3):
            toggle_row(self.widget.column_list, row)
        assert self.gaps().sum(axis=0).tolist() == [0, 0, 0, 45]
        toggle_row(self.widget.column_list, 3)
        assert not self.gaps().any()
        assert "Tick" in messages(self.widget)

    def test_by_value(self):
        for button, sign in ((1, 1), (2, -1)):
            self.widget.controls.which.buttons[button].click()
            gaps, scores = self.gaps(), (self.data.X - self.data.X.mean(0)) / self.data.X.std(0)
            assert gaps.sum(axis=0).min() > 30 and not gaps.all(axis=1).any()
            assert sign * scores[gaps].mean() > 0.9
        assert not np.isnan(self.feed(self.widget, Table("zoo")).X).any()
        assert "Only numeric columns" in messages(self.widget)

    def test_under_a_limit(self):
        self.widget.controls.which.buttons[3].click()
        gaps = self.gaps()
        assert gaps[:, 1].sum() >= 40
        assert self.data.X[gaps[:, 1], 1].max() <= np.quantile(self.data.X[:, 1], 0.3)

    def test_by_another_column(self):
        self.widget.controls.which.buttons[4].click()
        self.widget.controls.percent.setValue(40)
        gaps = self.gaps()
        (whole,) = self.data.X.T[~gaps.any(axis=0)]
        for column in gaps.T[gaps.any(axis=0)]:
            shares = (
                column[whole > np.median(whole)].mean(),
                column[whole < np.median(whole)].mean(),
            )
            assert min(shares) < 0.25 and max(shares) > 0.55

    def test_two_sources(self):
        self.widget.controls.which.buttons[5].click()
        for percent, n_columns in ((30, 1), (90, 2)):
            self.widget.controls.percent.setValue(percent)
            patterns, sizes = np.unique(self.gaps(), axis=0, return_counts=True)
            assert sizes.tolist() == [75, 75] and patterns.sum(axis=1).tolist() == [n_columns] * 2
            assert not patterns.all(axis=0).any()
        for row in range(3):
            toggle_row(self.widget.column_list, row)
        assert not self.gaps().any() and "two ticked columns" in messages(self.widget)

    def test_the_bands_are_named_at_any_size(self):
        self.widget.show()
        self.widget.resize(800, 500)
        self.widget.grab()
        assert "sepal length" in str(self.widget.plot.getAxis("left")._tickLevels)
