"""Text becomes its values or raises a question, whichever program read the file."""

import csv
import pickle
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from Orange.data import Domain, Instance, Table
from Orange.data.table import DomainTransformationError
from Orange.widgets.data.owcsvimport import Options, load_csv, pandas_to_table

from orangecontrib.sdc.__main__ import main
from orangecontrib.sdc.cli.reading import read_file
from orangecontrib.sdc.cli.sheet import FileOptions
from orangecontrib.sdc.orange.mending.advice import reading_advice
from orangecontrib.sdc.orange.mending.survey import TextSurvey
from orangecontrib.sdc.orange.text import DAY
from orangecontrib.sdc.parsing.choosing import READINGS
from orangecontrib.sdc.utils.limits import UnusableData
from tests.samples import seeds

READERS = {
    "File": lambda path: Table(str(path)),
    "CSV File Import": lambda path: pandas_to_table(load_csv(str(path), Options())),
}
each_reader = pytest.mark.parametrize("reader", READERS)


@pytest.fixture
def saved(tmp_path):
    def saved(cells=None, rows=None):
        rows = rows or [["v", "kind"], *([cell, "ab"[i % 2]] for i, cell in enumerate(cells))]
        with open(tmp_path / "table.csv", "w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows(rows)
        return tmp_path / "table.csv"

    return saved


def mended(data, **chosen):
    chosen = {name: key for name, key in chosen.items() if key}
    survey = TextSurvey.of(data, chosen=chosen)
    questions = [column.verdict.question for column in survey.columns if column.verdict.question]
    return survey.table(survey.trials(chosen)), questions


def german(text):
    return text.translate(str.maketrans(".,", ",."))


def numbers(form, decimals, spell=str):
    def make(random, n):
        low = random.randint(0, 6)
        values = (10 ** random.uniform(low, low + random.randint(1, 4), n)).round(decimals)
        return [spell(form.format(value)) for value in values], values

    return make


def within(form, low, high, step):
    def make(random, n):
        values = step * (np.exp(random.uniform(*np.log([low, high]), n)) / step).round()
        return [german(form.format(value)) for value in values], values

    return make


def dates(form):
    def make(random, n):
        days = random.randint(random.choice([10, 400, 4000]), size=n)
        found = [datetime(2012, 3, 1, tzinfo=UTC) + timedelta(int(day)) for day in days]
        return [day.strftime(form) for day in found], [day.timestamp() for day in found]

    return make


def clocks(form, unit, ends):
    def make(random, n):
        values = random.randint(600, random.choice(ends), n)
        return [form.format(*divmod(value, 60)) for value in values], unit * values

    return make


def shares(random, n):
    values = random.randint(1, 100, n)
    return [f"{v}%" if i % 3 else f"{v / 100}" for i, v in enumerate(values)], values


CONVENTIONS = {
    "1234.5": numbers("{:.1f}", 1),
    "1.234 as a measurement": numbers("{:.3f}", 3),
    "1,234": numbers("{:,.0f}", 0),
    "1,234.56": numbers("{:,.2f}", 2),
    "1.234": numbers("{:,.0f}", 0, german),
    "1,234 as a measurement": numbers("{:.3f}", 3, german),
    "1.234,56": numbers("{:,.2f}", 2, german),
    "12,34": within("{:.2f}", 32, 99, 0.01),
    "268 and 8.470": within("{:,.0f}", 100, 9000, 10),
    "1 234": numbers("{:,.0f}", 0, lambda text: text.replace(",", " ")),
    "$1,234": numbers("${:,.0f}", 0),
    "1.234 €": numbers("{:,.0f} €", 0, german),
    "€ 1,909": numbers("€ {:.3f}", 3, german),
    "0.34 and 74%": shares,
    "m:ss": clocks("{}:{:02}", 1, [1400, 3000]),
    "h:mm": clocks("{}:{:02}", 60, [1400]),
    **{form: dates(form) for form in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y-%m-%d", "%b %d, %Y")},
    **{form: dates(form) for form in ("%d/%m/%y", "%m/%d/%y", "%y-%m-%d")},
}


def by_the_command(path):
    notes = []
    try:
        table = read_file(path, FileOptions(), notes.append).table
    except UnusableData as error:
        return None, [error] * ("--decimal" in str(error))
    return table, [note for note in notes if "Settle" in note or "pass --decimal" in note]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("reader", ["command", *READERS])
def test_the_outcome_is_the_values_or_a_question(reader, saved):
    outcomes = []

    @given(seeds)
    def check(seed):
        random = np.random.RandomState(seed)
        for name in random.permutation(list(CONVENTIONS))[:6]:
            cells, values = CONVENTIONS[name](random, random.choice([5, 40]))
            path = saved(cells)
            if reader == "command":
                table, questions = by_the_command(path)
            elif reader == "CSV File Import" and "%y" in name:
                continue  # it guesses by itself, and all that Mend Columns can do is to say so
            else:
                table, questions = mended(READERS[reader](path))
            outcomes.append(bool(questions))
            if not questions:
                assert_allclose(table.get_column("v").astype(float), values, 1e-12, 0, err_msg=name)

    check()
    assert 0.1 < np.mean(outcomes) < 0.6


@pytest.mark.filterwarnings("ignore::UserWarning")
@each_reader
@pytest.mark.parametrize("name", CONVENTIONS)
def test_a_later_file_gives_the_values_or_an_error(reader, name, saved):
    for seed in range(2):
        cells, values = CONVENTIONS[name](np.random.RandomState(seed), 45)
        first = Table(str(saved(cells[:40])))
        for key in ["", *READINGS]:
            table = mended(first, v=key)[0]
            is_mended = "v" in table.domain and table.domain["v"].compute_value
            if is_mended and np.allclose(table.get_column("v"), values[:40]):
                with suppress(DomainTransformationError):
                    later = READERS[reader](saved(cells[40:])).transform(table.domain)
                    assert_allclose(later.get_column("v"), values[40:])
                break


@each_reader
@pytest.mark.parametrize(
    "cells",
    [
        ["10.9", "170", "15.3"],
        ["0", "0", "0", "12.25", "3.5"],
        ["0.512", "2.862", "997", "998", "999"],
    ],
)
def test_measurements_raise_no_word(reader, cells, saved):
    data = READERS[reader](saved(cells))
    assert mended(data) == (data, []) and not reading_advice(data)


@each_reader
def test_codes_for_no_answer_are_no_sign_of_thousands(reader, saved):
    cells = ["1.512", "2.862", "997", "998", "999"]
    data = READERS[reader](saved(cells))
    assert mended(data)[0] is data and not reading_advice(data)
    assert by_the_command(saved(cells))[0].X[:, 0].tolist() == [*map(float, cells)]
    beside = READERS[reader](saved(rows=[["v", "w"], *([cell, "0.5"] for cell in cells)]))
    assert mended(beside) == (beside, [])


@each_reader
@pytest.mark.parametrize(
    ("first", "later", "values"),
    [
        (["19:16", "35:10", "20:00"], ["18:04", "23:59"], [1084, 1439]),
        (["19:16", "35:10", "20:00"], ["00:18:00", "00:23:00"], [1080, 1380]),
        (["19:16", "35:10", "1:20:00"], ["18:04", "01:17:05", "01:10:00"], [1084, 4625, 4200]),
        (["1.633,16", "950,5"], ["1.251", "883", "2.000"], [1251, 883, 2000]),
        (["1.633,16", "950,5"], ["1.5", "1200.25"], [1.5, 1200.25]),
        (["1.633,16", "950,5"], ["1.250", "1.500", "980"], [1250, 1500, 980]),
        (["1.633,16", "950,5"], ["2.000", "1.000"], [2000, 1000]),
        (["1.633,16", "950,5"], ["2.000", "3.000", "950"], [2000, 3000, 950]),
        (["1,125", "0,5", "4,25"], ["1.251", "2.862", "Refused"], [1.251, 2.862, np.nan]),
        (["950 €", "1700 €"], ["1.250 €", "980 €"], [1250, 980]),
        (["19:16", "35:10", "20:00"], ["18.5", "23"], [1110, 1380]),
        (["74%", "12%"], ["0.34", "0.5", "1.2"], [34, 50, 120]),
        (["20%", "70%"], ["0.15", "0.82"], [15, 82]),
        (["20%", "70%"], ["0.15", "0.82", "Refused"], [15, 82, np.nan]),
        (["0.3%", "0.8%"], ["0.5"], [0.5]),
        (["31 Dec 2024", "30 Nov 2024"], ["1970-01-02", "1970-02-01"], [DAY, 31 * DAY]),
        (["31/12/2024", "30/11/2024"], ["1970-01-02", "1970-01-13"], [DAY, 12 * DAY]),
        (["31/12/2024", "30/11/2024"], ["01/02/1970", "01/13/1970"], [DAY, 12 * DAY]),
        (["1.633,16", "950,5"], ["1.250", "Refused"], [1250, np.nan]),
        (["1.633,16", "950,5"], ["1.5", "Refused"], [1.5, np.nan]),
        (["1,125", "0,5", "4,25"], ["1.251", "2.862"], [1.251, 2.862]),
        (["74%", "12%"], ["0.34", "0.5"], [34, 50]),
        (["74%", "12%"], ["34", "50"], [34, 50]),
    ],
)
def test_a_later_file_is_read_as_the_first(reader, first, later, values, saved):
    domain = pickle.loads(pickle.dumps(mended(Table(str(saved(first))))[0].domain))
    assert domain["v"].compute_value
    data = READERS[reader](saved(later))
    assert_allclose(data.transform(domain).get_column("v"), values)
    assert_allclose(mended(data)[0].transform(Domain([domain["v"]])).X[:, 0], values)


@pytest.mark.parametrize(
    ("first", "later", "values"),
    [
        (["1.633,16", "950,5"], ["1.5"], [1.5]),
        (["31/12/2024", "30/11/2024"], ["01/02/1970"], [31 * DAY]),
        (["31/12/2024", "30/11/2024"], ["1970-01-02", "1970-02-01"], [DAY, 31 * DAY]),
        (["25/11/65", "13/01/55"], ["25/11/65"], [-1498 * DAY]),
        (["70-01-31", "70-02-25"], ["70-01-13"], [12 * DAY]),
    ],
)
def test_what_csv_file_import_has_lost_is_not_guessed(first, later, values, saved):
    domain = mended(Table(str(saved(first))))[0].domain
    assert_allclose(Table(str(saved(later))).transform(domain).get_column("v"), values)
    with pytest.raises(DomainTransformationError, match="set the column’s type to Text"):
        READERS["CSV File Import"](saved(later)).transform(domain)


@pytest.mark.parametrize(
    ("first", "later", "cause"),
    [
        (["20.633,16", "5,5"], ["1.250", "15.000"], "what was typed for “15.000” is lost"),
        (["$5", "$7"], ["€5", "€6"], "such as “€5” are not numbers in"),
        (["$5", "$7"], ["€5"], "such as “€5” are not numbers in"),
        (["$5", "$7"], ["€5", "€6", "€8", "$9"], "such as “€5” are not numbers in"),
        (["5 €", "1700 €", "1 €"], ["1.250 €"], "“1.250 €” could be either of two values"),
        (["1%", "99%"], ["0.5", "0.8"], "“0.5” could be per cent, or a share"),
        (["12%", "74%"], ["0.5", "45"], "could be per cent, or a share"),
        (
            ["31/12/2024"],
            [f"03/{day:02}/2025" for day in range(1, 14)] + ["03/01/2025"] * 9,
            "two values",
        ),
        (["31/12/2024"], ["45292", "45293"], "v cannot be read as in the first table"),
    ],
)
def test_a_later_column_that_cannot_be_read_is_named(first, later, cause, saved):
    domain = mended(Table(str(saved(first))))[0].domain
    with pytest.raises(DomainTransformationError, match=cause):
        Table(str(saved(later))).transform(domain)


@each_reader
@pytest.mark.parametrize(
    ("later", "values"),
    [
        (["34", "50"], [34, 50]),
        (["34", "50", "Refused"], [34, 50, np.nan]),
        (["0.34", "0.5", "1.2"], [34, 50, 120]),
        (["0.34", "0.1", "45", "20%"], [34, 10, 45, 20]),
    ],
)
def test_the_answer_per_cent_multiplies_only_shares(reader, later, values, saved):
    domain = mended(Table(str(saved(["74%", "12%", "0.34"]))), v="per-cent")[0].domain
    data = READERS[reader](saved(later))
    assert_allclose(data.transform(domain).get_column("v"), values)
    assert_allclose(mended(data, v="per-cent")[0].get_column("v"), values)


def test_cells_that_were_accepted_as_gaps_stay_gaps(saved):
    data = Table(str(saved([*(f"${i}" for i in range(9)), "€5", "€6"])))
    table = mended(data, v="numbers")[0]
    domain = pickle.loads(pickle.dumps(table.domain))
    assert_array_equal(data.transform(domain).X, table.X)


@each_reader
def test_a_column_that_orange_had_parsed_has_a_range_too(reader, saved):
    first = READERS[reader](saved(["883", "2.862", "12.457"]))
    domain = mended(first, v="numbers-comma")[0].domain
    later = READERS[reader](saved(["1.250", "15.000", "700"]))
    assert later.transform(domain).get_column("v").tolist() == [1250, 15_000, 700]


def test_a_whole_number_that_may_have_been_thousands_is_a_gap(saved):
    data = Table(str(saved(["2.862", "15.500", "150.000", "3.417"])))
    values = mended(data, v="numbers-comma")[0].get_column("v")
    assert_array_equal(values, [2862, 15_500, np.nan, 3417])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["95,64", "57,39", "78,46"], "“1995-01-01” may have been a number such as 95,5"),
        (["268", "323", "150", "8.470", "13"], "“8.470” could be 8.47, or 8470"),
        (["1.250", "2.500", "883", "15.000"], "“1.250” could be 1.25, or 1250"),
        (["883", "2.862"], "“2.862” could be 2.862, or 2862"),
    ],
)
def test_what_csv_file_import_may_have_misread_is_asked_about(cells, cause, saved):
    data = READERS["CSV File Import"](saved(rows=[["v", "w"], *([cell, "0.5"] for cell in cells)]))
    table, (question,) = mended(data)
    assert table is data and cause in question
    assert "Put Mend Columns first" in reading_advice(data)


def test_full_width_digits_are_mended_after_csv_file_import(saved):
    data = READERS["CSV File Import"](saved(["１２", "３", "４．５"]))
    assert "v (“１２”)" in reading_advice(data)
    assert mended(data)[0].get_column("v").tolist() == [12, 3, 4.5]


@pytest.mark.parametrize(
    ("one", "two", "answer", "are_equal"),
    [
        (["5,5 €", "7,5 €"], ["5 €", "7 €"], "", True),
        (["12/31/2024"], ["Dec 31, 2024"], "", True),
        (["19:16", "35:10", "20:00"], ["1:19:16", "1:35:10", "25:20:00"], "", True),
        (["$8,767", "$2,425"], ["810", "737"], "numbers", True),
        (["2.554,36", "950,5"], ["2.848", "3.023"], "numbers-comma", True),
        (["74%", "0.34"], ["34", "50"], "per-cent", True),
        (["5,5 €", "7,5 €"], ["5.5 €", "7.5 €"], "", False),
        (["$5", "$7"], ["€5", "€7"], "", False),
        (["5%", "7%"], ["0.5", "0.7", "Refused"], "", False),
        (["12/31/2024"], ["31/12/2024"], "", False),
        (["$5", "$7"], ["31/12/2024"], "", False),
    ],
)
def test_columns_are_equal_only_if_they_are_mended_alike(one, two, answer, are_equal, saved):
    a, b = (mended(Table(str(saved(cells))), v=answer)[0].domain["v"] for cells in (one, two))
    assert a.compute_value and b.compute_value
    assert (a == b) == (b == a) == (len({a, b}) == 1) == are_equal


def test_the_day_that_csv_file_import_took_for_the_month_is_put_back(saved):
    data = READERS["CSV File Import"](saved(["01/02/2024", "03/04/2024"]))
    assert "the day may have been taken for the month" in mended(data)[1][0]
    assert [str(row["v"]) for row in mended(data, v="dates-dmy")[0]] == ["2024-02-01", "2024-04-03"]


def test_mended_columns_are_computed_for_a_single_row(saved):
    data = Table(str(saved(["$5", "$7"])))
    row = Instance(mended(data)[0].domain, data[1])
    assert (row["v"], row["v (as typed)"]) == (7, "$7")


def test_title_lines_and_idle_numbers_get_advice(saved):
    years = [*map(str, range(2000, 2010))]
    body = [[f"land {i}", f"L{i}", "GDP", *(f"{i}.{year}" for year in years)] for i in range(20)]
    titles = [["Data Source", "Indicators", ""], [], ["Last Updated Date", "2024-06-28", ""], []]
    header = ["Country Name", "Country Code", "Indicator Name", *years]
    assert "begin with title lines" in reading_advice(
        Table(str(saved(rows=[*titles, header, *body])))
    )
    data = Table(str(saved(rows=[header, *body])))
    assert not reading_advice(data)
    features = data.domain.attributes
    as_metas = data.transform(Domain(features[:2], None, features[2:]))
    assert "9 columns of numbers are held as text or metas" in reading_advice(as_metas)
    assert not reading_advice(data.transform(Domain(features[:5], None, features[5:])))


def test_two_header_rows_give_the_names_and_both_come_back(saved, tmp_path):
    rows = [["Buy", "", "", "Like", "", ""], ["Tea", "Cola", "Milk"] * 2]
    rows += np.random.RandomState(0).randint(1, 6, (20, 6)).astype(str).tolist()
    names = [var.name for var in by_the_command(saved(rows=rows))[0].domain.attributes]
    assert names == [f"{block}: {item}" for block in ("Buy", "Like") for item in rows[1][:3]]
    assert main([str(saved(rows=rows)), "-o", str(tmp_path / "out.csv"), "--no-stability"]) == 0
    written = [line.split(",") for line in (tmp_path / "out.csv").read_text().splitlines()]
    assert_array_equal([row[:-1] for row in written], rows)
    assert [row[-1][:2] for row in written[:3]] == ["Cl", "", "C1"]
