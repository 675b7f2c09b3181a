import numpy as np
from numpy.testing import assert_allclose
from Orange.data import ContinuousVariable, DiscreteVariable, Domain
from Orange.preprocess.transformation import Normalizer
from scipy.stats import chi2_contingency, kruskal

from orangecontrib.sdc.explain.significance import effect_and_p, holm
from orangecontrib.sdc.orange.fusion.clustering import Clustering
from orangecontrib.sdc.orange.fusion.inputs import FusionInput
from orangecontrib.sdc.orange.fusion.outputs import table_and_model
from orangecontrib.sdc.orange.profile_text import feature_details
from orangecontrib.sdc.orange.profiles import FeatureRanking, ProfileOptions, Profiles
from orangecontrib.sdc.orange.source import Request
from tests.samples import blobs
from tests.tables import table_of


def ranking_of(data, column, pair=(), others=True):
    return FeatureRanking(Profiles(data, ProfileOptions(data.domain[column], others)), pair)


def names_with_p(ranking):
    variables = ranking.profiles.variables
    return {variables[j].name for j in np.flatnonzero(np.isfinite(ranking.p_values))}


def test_only_columns_that_had_no_part_are_tested():
    X, classes = blobs()
    X = np.hstack([X, X[:, :1] * 10, np.random.RandomState(0).normal(size=(300, 2))])
    data = table_of(X, classes, [*"abcd", "dropped", "off", "adjusted"])
    given = FusionInput.of(data, Request({"off": {"use": "off"}, "adjusted": {"use": "adjust"}}))
    data = table_and_model(Clustering.of(given, given.fit()), "Group", True, True)[0]
    domain = data.domain
    made = [
        ContinuousVariable(f"twice {name}", compute_value=Normalizer(domain[name], 0, 2))
        for name in ("a", "off", "Confidence")
    ]
    data = data.transform(Domain(domain.attributes, domain.class_vars, (*domain.metas, *made)))
    data = data.add_column(ContinuousVariable("Silhouette"), X[:, 5], to_metas=True)
    ranking = ranking_of(data, "Group")
    assert names_with_p(ranking) == {"kind", "off", "adjusted", "twice off"}
    assert not ranking.profiles.is_used[4] and "No p, as it went into" in feature_details(
        ranking, 4
    )
    assert not names_with_p(ranking_of(data, "Group", others=False))
    assert not names_with_p(ranking_of(data, "kind"))  # which is taken to rest on all features


def test_examples_are_left_out_and_a_pair_is_tested_alone():
    labels, values = np.arange(90) % 3, np.random.RandomState(0).normal(size=90)
    is_given = np.arange(90) < 30
    data = table_of(values[:, None], labels)
    data = data.add_column(ContinuousVariable("y"), values + 9 * labels * is_given, to_metas=True)
    data = data.add_column(DiscreteVariable("Example", ("no", "given")), is_given, to_metas=True)
    groups = [values[~is_given & (labels == i)] for i in range(3)]
    ranking, expected = ranking_of(data, "kind"), kruskal(*groups)
    assert ranking.profiles.n_examples == 30
    assert_allclose(ranking.p_values, [np.nan, expected.pvalue, np.nan])
    assert_allclose(ranking.effects[1], expected.statistic / 59)
    assert_allclose(ranking_of(data, "kind", [1, 2]).p_values[1], kruskal(*groups[1:]).pvalue)


def test_p_values_are_corrected_for_their_number():
    labels, values = np.arange(90) % 3, np.random.RandomState(0).normal(size=90)
    data = table_of(values[:, None], labels)
    for name in "yz":
        data = data.add_column(ContinuousVariable(name), values + labels, to_metas=True)
    alone = effect_and_p(values + labels, labels, False)[1]
    assert_allclose(ranking_of(data, "kind").p_values[1:], 2 * alone)


def test_rare_categories_are_pooled_and_tiny_clusters_left_out():
    column = np.repeat([0, 1, 2, 0, 1, 3, np.nan, 0], [30, 10, 4, 10, 30, 3, 9, 2])
    expected = chi2_contingency([[30, 10, 4], [10, 30, 3]])
    found = effect_and_p(column, np.repeat([0, 1, 2], [44, 52, 2]), True)
    assert_allclose(found, [expected.statistic / 87, expected.pvalue])
    for is_category in (False, True):
        for column in (np.ones(40), np.full(40, np.nan), np.empty(0)):
            assert np.isnan(effect_and_p(column, np.arange(len(column)) % 2, is_category)).all()


def test_holms_correction():
    p_values = np.array([0.04, np.nan, 0.01, 0.03, 0.9])
    assert_allclose(holm(p_values), [0.09, np.nan, 0.04, 0.09, 0.9])
