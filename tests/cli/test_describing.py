import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from orangecontrib.sdc.cli.command import main
from tests.preprocessing.test_meanings import CLASSES, groups, hospitals


@pytest.fixture
def cluster(tmp_path, capsys):
    def cluster(table, *options):
        table.to_csv(tmp_path / "in.csv", index=False)
        code = main([str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv"), *options])
        found = None if code else pd.read_csv(tmp_path / "out.csv")
        said = capsys.readouterr()
        return found, said.out + said.err

    return cluster


def ari(found):
    return adjusted_rand_score(CLASSES, found["Cluster"].fillna(""))


def test_the_note_names_the_cure_and_the_model_keeps_it(cluster, tmp_path):
    assert "See --adjust-for hospital" in cluster(hospitals())[1]
    model = str(tmp_path / "model.pkcls")
    assert ari(cluster(hospitals(), "--adjust-for", "hospital", "--save-model", model)[0]) > 0.9
    assert ari(cluster(hospitals(), "--model", model)[0]) > 0.9
    assert "new value in hospital" in cluster(hospitals().replace("a", "e"), "--model", model)[1]


def test_words_for_a_limit_are_censored_and_written_back(cluster):
    table = (10 + groups()).round(2).astype(object).where(groups() > 0, "ND")
    found, _ = cluster(table)
    assert ari(found) > 0.85 and (found["v0"] == "ND").sum() == (table["v0"] == "ND").sum()


def test_gaps_and_blanks(cluster):
    table = groups().where(groups() > 0)
    assert ari(cluster(table, "--blank", "low")[0]) > 0.85
    assert f"with {table['v0'].isna().sum()} gaps" in cluster(table.fillna(0), "--gap", "v0=0")[1]


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--adjust-for w", "--adjust-for needs a column of numbers or categories, not w"),
        ("--weight v0=-2", "weight of v0 is -2"),
        ("--gap v0=x", "x is no value of v0"),
        ("--min-size 401", "400 rows"),
    ],
)
def test_bad_options_name_their_cause(cluster, options, cause):
    found, said = cluster(groups(), *options.split())
    assert found is None and cause in said
