from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from orangecontrib.sdc.parsing.cells import Cells
from orangecontrib.sdc.parsing.choosing import READINGS, Trial, Verdict, shared_conventions
from orangecontrib.sdc.parsing.labels import label_rows

NAN = np.nan
FIVE = ["1", "2", "3", "4", "5"]


def judged(*columns):
    verdicts = [Verdict.on(Cells.of(column)) for column in columns]
    return verdicts[0].settled(shared_conventions(verdicts))


def read(*columns):
    trial = judged(*columns).trial
    return trial.cells.spread(trial.values)


def day(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["$1,200", "$15", "", "-$3", "($40)", "0"], [1200, 15, NAN, -3, -40, 0]),
        (["1.200,50 €", "3,5 €", "12 €"], [1200.5, 3.5, 12]),
        (["1 200 kr", "950 kr"], [1200, 950]),
        (["USD 12.5", "USD 3"], [12.5, 3]),
        (["₹1,20,000", "₹500"], [120_000, 500]),
        (["$1.2M", "$800K", "$3B"], [1.2e6, 8e5, 3e9]),
        (["32%", "7.5 %", "−1%"], [32, 7.5, -1]),
        (["1 year", "2 years", "3 years", "< 1 year", "10+ years"], [1, 2, 3, 0.5, 10]),
        ([f"{i}.5 mg/dL" for i in range(5)], np.arange(5) + 0.5),
        ([f"{i}km" for i in range(5)], range(5)),
        (["0.5", "<0.3", "0.31", ">10", "≤2"], [0.5, 0.25, 0.31, 10.5, 2]),
        (["0.5", "<LOD", "2"], [0.5, 0.45, 2]),
        (["1", "n/a", "Don’t know", ".a", "#DIV/0!", "2"], [1, NAN, NAN, NAN, NAN, 2]),
        ([*map(str, range(12)), "weiß nicht", "weiß nicht"], [*range(12), NAN, NAN]),
        (["None", "1", "2", "3"], range(4)),
        (["1 kg", "2 kg", "3 kg", "400 g", "1 lb"], [1, 2, 3, 0.4, 0.45359237]),
        (["$ -", "$ (40.00)", "$ 5.25", "$ 7.00"], [0, -40, 5.25, 7]),
        (["$8.9m", "$679k", "$1.5 billion"], [8.9e6, 679e3, 1.5e9]),
        (["34", "74%"], [34, 74]),
        (["1 234 567", "12 345 678"], [1_234_567, 12_345_678]),
        ([f"25/11/{year}" for year in range(45, 59)], [day(y, 11, 25) for y in range(1945, 1959)]),
        (["１２．５", "３", "－４％"], [12.5, 3, -4]),
        (["19:16", "35:10", "２０：００"], [1156, 2110, 1200]),
        (
            ["25/11/65", "01/02/03", "31/12/24"],
            [day(1965, 11, 25), day(2003, 2, 1), day(2024, 12, 31)],
        ),
        (["12/31/24", "1/31/45"], [day(2024, 12, 31), day(2045, 1, 31)]),
        (["Jan-99", "Feb-17"], [day(1999, 1, 1), day(2017, 2, 1)]),
        (["53.26", "1:07.92", "1 day, 0:00:05", "+4:10 /km"], [53.26, 67.92, 86_405, 250]),
        ([*FIVE, "4..5"], [1, 2, 3, 4, 5, NAN]),
        (["0 - Not at all", "1", "2", "Extremely (3)"], range(4)),
        (["Strongly agree", "2", "Neutral", "4", "Strongly disagree"], [5, 2, 3, 4, 1]),
        (["11.760", "0.862"], [11.76, 0.862]),
        (["23:58", "1:17:05", "0:59.5"], [1438, 4625, 59.5]),
        (["1h 20m", "45 min", "2 days"], [4800, 2700, 172_800]),
        (["31.12.2024", "01.02.2024"], [day(2024, 12, 31), day(2024, 2, 1)]),
        (["01.02.2024"], [day(2024, 2, 1)]),
        (["12/31/24 1:05 PM", "1/2/24 12:00 AM"], [day(2024, 12, 31, 13, 5), day(2024, 1, 2)]),
        (
            ["Dec 31, 2024", "3rd March 2020", "5-Feb-99"],
            [day(2024, 12, 31), day(2020, 3, 3), day(1999, 2, 5)],
        ),
        (["2024/01/31 10:00:00 AM GMT+2", "Jan 2024"], [day(2024, 1, 31, 8), day(2024, 1, 1)]),
    ],
)
def test_what_is_plain(cells, values):
    assert_allclose(read(cells)[:, 0], values, rtol=1e-12)


@pytest.mark.parametrize(
    "cells",
    [
        ["2", "3", "4", "more"],
        ["10 mg", "20 mg", "50 mg"],
        ["1st", "2nd", "3rd", "4th", "5th", "6th", "7th", "8th"],
        ["20-29", "30-39", "40-49"],
        ["1 - North", "2 - South", "3 - East"],
        ["00501", "01234", "90210"],
        ["Paris, France", "Lyon, France", "Rome, Italy"] * 3,
        ["Yes, always", "Yes, sometimes", "No"] * 3,
        [f"P{i}" for i in range(20)],
        [f"{i} Main St" for i in range(20)],
        [f"1.{i}.{i + 10}" for i in range(1, 10)],
        ["Jan 15", "Feb 20", "Mar 31"],
        [f"{i}A" for i in range(820, 830)],
        [f"+1 214 691 {i}" for i in range(820, 830)],
        ["Kim, Ed", "Kim, Al", "Lee, Ed", "Lee, Al"] * 2,
        ["Kim, Ed", "Kim, Al", "Lee, Ed", "Lee, Al"] * 2 + ["Lee, Al, Jr."],
        [f"{i}0s" for i in range(2, 9)],
        ["100 m", "200 m", "400 m", "800 m", "1500 m"],
        ["3M", "6M", "12M"],
        ["1", "2+", "2-", "3", "4", "5"],
        ["1.1", "1.10", "1.2", "2.0", "2.1", "unknown"],
        ["00501", "01234", "90210", "10001", "20002", "n.a."],
        ["192.168.102.127", "10.100.200.250"],
    ],
)
def test_what_is_left_alone(cells):
    assert judged(cells) == Verdict()


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1,234", "2,345"], "“1,234” could be 1234, or 1.234"),
        (["883", "2.862", "15.000"], "“2.862” could be 2.862, or 2862"),
        ([f"{i},234" for i in range(1, 40)] + ["1,5"], "“1,234” could be"),
        (["37.300 €", "950 €"], "“37.300 €” could be 37.3 €, or 37300 €"),
        (["€ 1,909", "€ 2,019"], "“€ 1,909” could be 1909 €, or 1.909 €"),
        (["0.34", "74%", "12%"], "“0.34” could be 0.34%, or 34%"),
        (["23-09-18", "21-10-19"], "could be 23 September 2018, or 18 September 2023"),
        (["Jan-17", "Feb-18"], "could be a month and a year, or a month and a day"),
        (["16:32", "9:05", "12:00"], "“16:32” could be 16 h 32 min, or 16 min 32 s"),
        ([f"{i}M" for i in range(1, 37)], "could be millions, or months"),
        (["214 691 820", "305 112 733"], "such as a phone number"),
        ([f"${i}/hr" for i in range(9)] + ["$50000/yr", "$60000/yr"], "“$50000/yr”"),
        (["01/02/2024", "03/04/2024"], "could be 1 February 2024, or 2 January 2024"),
        (["1,2", "3", "2,3"] * 2, "“1,2” could be 1.2, or ✓1 ✓2"),
        (
            ["1.1", "1.10", "1.2", "2.0", "2.05", "n.a."],
            "“1.10” could be the number 1.1, or a code",
        ),
        (["2.1", "2.10", "3.55", "$5.25"], "“2.10” could be the number 2.1, or a code"),
        ([f"${i}" for i in range(9)] + ["€5", "€6"], "“€5”, “€6”, are not numbers in $"),
        ([*FIVE, "Studio", "Studio"], "such as “Studio”, are not numbers"),
    ],
)
def test_what_is_ambiguous_is_asked(cells, cause):
    verdict = judged(cells)
    assert verdict.trial is None and cause in verdict.question


def test_other_columns_settle_it_unless_they_disagree():
    assert read(["1,234"], ["0,5"]) == 1.234
    assert read(["1,234"], ["0.5"]) == 1234
    assert read(["01/02/2024"], ["12/31/2024"]) == day(2024, 1, 2)
    assert judged(["1,234"], ["0,5"], ["0.5"]).question
    assert read(["37.300 €"], ["0,5"]) == 37_300 and read(["€ 1,909"], ["0,5"]) == 1.909
    assert read(["23-09-18"], ["31/12/2024"]) == day(2018, 9, 23)
    assert judged([f"{i}.862" for i in range(40)], ["0,5"]).question  # as 0.862 speaks against


def test_choices_become_a_column_each():
    cells = ["Bus, Web (X, Y)", "Bus", "Web (X, Y), Car", "", "Car, Bus", "Car, a boat"]
    trial = judged(cells).trial
    assert trial.reading.options == ("Bus", "Car", "Web (X, Y)")
    assert_allclose(read(cells), [[1, 0, 1], [1, 0, 0], [0, 1, 1], [NAN] * 3, [1, 1, 0], [0, 1, 0]])
    assert trial.description.endswith("leaving out 1 rare one")


def test_a_long_column_is_judged_on_all_its_cells():
    dates = [f"{1 + i % 12}/{1 + i // 12 % 12}/{2000 + i // 144}" for i in range(2000)]
    assert judged(dates).question
    assert judged([*dates[:7], "1/31/2000", *dates[7:]]).question  # one cell may be a typo
    late = [f"1/31/{year}" for year in range(1970, 2000)]
    assert judged([*dates[:7], *late, *dates[7:]]).trial.key == "dates-mdy"


def test_rows_of_labels():
    numbers, words = [str(i) for i in range(20)], ["yes", "no"] * 10

    def count(*tops):
        return label_rows(
            [
                Cells.of(top + body)
                for top, body in zip(tops, (numbers, numbers, words), strict=True)
            ]
        )

    assert count(["Age?", '{"id":1}'], ["Pay?", '{"id":2}'], ["Well?", "Q3"]) == 2
    assert (
        label_rows(
            [
                Cells.of([top, *body])
                for top, body in (
                    ("", numbers),
                    ("Bus", ["Bus", ""] * 10),
                    ("Response", words),
                    ("Response", words),
                )
            ]
        )
        == 1
    )
    assert count(["kg"], ["cm"], [""]) == 1
    assert count(["Refused"], ["Refused"], [""]) == 0
    assert count(["twelve"], ["ten"], ["yes"]) == 0
    assert count(["twelve"], ["3"], ["maybe"]) == 0


@given(st.lists(st.text("0123456789.,:-/+ $%<;(ekM\n²٣", max_size=9), max_size=8))
def test_any_text_can_be_read_in_any_way(cells):
    for key in READINGS:
        trial = Trial.of(key, Cells.of(cells))
        assert len(trial.cells.spread(trial.values)) == len(cells) and trial.description
    verdict = judged(cells)
    assert not (verdict.trial and verdict.question)
