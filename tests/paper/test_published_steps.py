"""The paper's steps against naive versions written straight from its definitions."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from orangecontrib.sdc import density, enhance, fuse
from orangecontrib.sdc.cuts.gravity import Gravity
from orangecontrib.sdc.paper import gravity
from orangecontrib.sdc.paper.density import count_in_rings
from orangecontrib.sdc.pipeline import prepare
from orangecontrib.sdc.utils.ordering import distinct_rows
from tests.samples import blobs, same_partition, seeds


def spacing(X):
    distinct = np.unique(X, axis=0)
    return np.sort(cdist(distinct, distinct), axis=1)[:, min(1, len(distinct) - 1)].mean()


def naive_density(X):
    return (cdist(X, X) <= 5 * spacing(X) * (1 + 1e-11)).sum(axis=1)


def naive_enhance(X):
    moved, rho, distances = X.copy(), naive_density(X), cdist(X, X)
    for i in np.flatnonzero(rho < rho.mean()):
        neighbours = [j for j in np.argsort(distances[i]) if j != i][:5]
        for j in neighbours:
            if distances[i, j] > 0:
                pull = spacing(X) * distances[neighbours[0], j] / distances[i, j] ** 2
                moved[i] += pull * (X[j] - X[i]) / 2
    return moved


def naive_fuse(partitions):
    """The labels, or None if a tie for the largest cell leaves them open."""
    running = {}
    for column in partitions.T:
        new = {row: group for row, group in enumerate(column) if group >= 0}
        fused = {row: (running[row], new[row]) for row in running.keys() & new.keys()}
        sizes = Counter(fused.values())
        for side, known in enumerate((running, new)):
            for row in known.keys() - fused.keys():
                cells = [pair for pair in sizes.most_common() if pair[0][side] == known[row]]
                if len(cells) > 1 and cells[0][1] == cells[1][1]:
                    return None
                fused[row] = cells[0][0] if cells else ("alone", side, known[row])
        running = fused
    names = {cell: label for label, cell in enumerate(set(running.values()))}
    return np.array([names.get(running.get(row), -1) for row in range(len(partitions))])


def cloud(seed, n, d):
    random = np.random.RandomState(seed)
    return random.normal(size=(n, d)) * random.lognormal(size=(n, 1))


@given(seeds, st.integers(1, 300), st.integers(1, 12), st.booleans(), st.sampled_from([0, 1e9]))
def test_density_is_exact(seed, n, d, rounded, offset):
    X = cloud(seed, n, d)
    X = (X.round() if rounded else X) + offset
    assert_array_equal(density(X), naive_density(X))


@given(seeds, st.integers(1, 6), st.sampled_from([1.0, 2.0, 0.3]))
def test_rings_prune_no_neighbour_even_on_the_boundary(seed, d, radius):
    X = cloud(seed, 400, d).round()
    assert_array_equal(count_in_rings(X, X, radius), (cdist(X, X) <= radius).sum(axis=1))


def test_density_with_groups_far_from_the_centre():
    X = cloud(0, 200, 9)
    X[:80] += 1e10
    assert_array_equal(density(X), naive_density(X))


def test_repeated_rows_do_not_collapse_the_radius():
    X = cloud(1, 50, 2)
    assert_array_equal(density(np.tile(X, (3, 1)))[:50], 3 * density(X))


def test_density_edges():
    assert density(np.empty((0, 2))).shape == (0,)
    assert_array_equal(density(np.ones((4, 5))), [4] * 4)
    assert_array_equal(density([[1e308, 0], [-1e308, 0]]), [2, 2])
    with pytest.raises(ValueError, match="NaN"):
        density([1, np.nan])


@given(seeds, st.integers(6, 70), st.integers(1, 10), st.integers(0, 4))
def test_enhance_follows_the_equation(seed, n, d, copies):
    X = cloud(seed, n, d)
    X = np.vstack([X, X[:copies]])
    assert_allclose(enhance(X), naive_enhance(X), atol=1e-3 * spacing(X))


def test_enhance_worked_by_hand():
    line = np.array([0, 1, 2, 3, 4, 5, 60.0])
    pull = sum(abs(5 - j) / (j - 60) for j in (5, 4, 3, 2, 1))
    assert_allclose(enhance(line), [0, 1, 2, 3, 4, 5, 60 + 61 / 7 * pull / 2])


@given(seeds, st.integers(1, 4))
def test_equidistant_neighbours_do_not_make_order_matter(seed, d):
    X = cloud(seed, 80, d).round()
    order = np.random.RandomState(seed).permutation(len(X))
    assert_array_equal(enhance(X[order]), enhance(X)[order])


def test_a_symmetric_grid_stays_symmetric():
    X = np.array([(x, y) for x in range(-7, 8) for y in range(-7, 8)], dtype=float)
    assert not np.array_equal(enhance(X), X)
    assert_allclose(enhance(X)[::-1], -enhance(X), atol=1e-12)


def test_incomplete_rows_neither_move_nor_pull():
    X, _ = blobs()
    before, complete = X.copy(), ~np.isnan(X).any(axis=1)
    moved = enhance(X)
    assert_array_equal(X, before)
    assert_array_equal(moved[~complete], X[~complete])
    assert_array_equal(moved[complete], enhance(X[complete]))


def test_five_complete_rows_stay():
    X = np.array([[0], [1], [2], [3], [900], [np.nan]])
    assert_array_equal(enhance(X), X)


def test_estimated_gravity_is_close_and_repeatable(monkeypatch):
    X, _ = blobs((2500, 1500, 1000), rate=0)
    exact = Gravity.fit_move(prepare(X))[1]
    monkeypatch.setattr(gravity, "EXACT_ROWS", 100)
    step, estimated = Gravity.fit_move(prepare(X))
    assert step.field.estimated
    assert (estimated.is_low == exact.is_low).mean() > 0.9
    assert_array_equal(Gravity.fit_move(prepare(X[::-1]))[1].values[::-1], estimated.values)
    assert_array_equal(step.move(X[:50]).values, estimated.values[:50])


def test_the_papers_fusion_examples():
    partitions = np.array([[0, 0, 1, 0, 1, 0, 1, -1], [0, 0, 1, 1, 1, 1, 1, 1]]).T
    assert same_partition(fuse(partitions[:7]), list("aabcbcb"))
    assert same_partition(fuse(partitions), list("aabcbcbb"))


def test_a_group_unknown_to_the_other_partition_stays():
    assert fuse([[0, 0], [0, 0], [0, 0], [5, -1], [5, -1], [-1, 7], [-1, -1]]).tolist() == [
        0, 0, 0, 1, 1, 2, -1,
    ]  # fmt: skip


@given(seeds, st.integers(1, 400), st.integers(1, 4))
def test_fuse_follows_the_definition(seed, n, m):
    partitions = np.random.RandomState(seed).choice([-1, 0, 1, 9], (n, m), p=[0.2, 0.5, 0.2, 0.1])
    labels, expected = fuse(partitions), naive_fuse(partitions)
    assert_array_equal(labels < 0, (partitions < 0).all(axis=1))
    assert (np.diff(np.bincount(labels[labels >= 0])) <= 0).all()
    assert expected is None or same_partition(labels, expected)


@given(seeds, st.integers(1, 60), st.integers(1, 4))
def test_distinct_rows_agree_with_numpy(seed, n, d):
    X = np.random.RandomState(seed).choice([0, 1, np.nan], (n, d))
    _, inverse, counts = np.unique(np.nan_to_num(X, nan=9), None, True, True, axis=0)
    found = distinct_rows(X)
    assert_array_equal(found.inverse, inverse.ravel())
    assert_array_equal(found.counts, counts)
