"""Tables as surveys, shops and laboratories export them, each with its planted groups."""

import numpy as np
import pandas as pd

N = 240
CLASSES = np.arange(N) % 3
MODES = ["Bus", "Tram", "Metro", "Car", "Taxi", "Van", "Bike", "Walk", "Skates"]


def scores(spread=0.06):
    """From 0 to 1, in five columns."""
    centres = np.array([[2, 8, 5, 2, 8], [8, 2, 5, 8, 5], [5, 5, 9, 8, 2]]) / 10
    values = centres[CLASSES] + np.random.RandomState(0).normal(0, spread, (N, 5))
    return pd.DataFrame(values.clip(0.01, 1), columns=list("abcde"))


def sprinkled(table, words, share=0.06):
    random = np.random.RandomState(1)
    is_word = random.uniform(size=table.shape) < share
    return table.astype(str).mask(is_word, random.choice(words, table.shape))


def ticks():
    usual = np.arange(len(MODES)) // 3 == CLASSES[:, None]
    is_ticked = np.random.RandomState(0).uniform(size=usual.shape) < np.where(usual, 0.93, 0.04)
    is_ticked[np.arange(N), 3 * CLASSES] = True
    return pd.DataFrame(np.where(is_ticked, MODES, ""), columns=MODES)


def _money():
    table = scores()
    return pd.DataFrame(
        {
            "revenue": (table.a * 20_000).map("${:,.0f}".format),
            "margin": table.b.map("{:.1%}".format),
            "weight": (table.c * 50).map("{:.1f} kg".format),
        }
    )


def _clock(seconds):
    hours, minutes = divmod(seconds // 60, 60)
    return f"{hours}:{minutes:02}:{seconds % 60:02}" if hours else f"{minutes}:{seconds % 60:02}"


def _labelled():
    table = scores().round(3).assign(site=np.array(["north", "south"])[np.arange(N) % 2])
    return pd.concat([pd.DataFrame([{name: f"How is {name}?" for name in table}]), table])


def _zeros():
    table = (60 + 50 * scores()).round(1)
    return table.mask((np.random.RandomState(1).uniform(size=(N, 5)) < [0.3, 0.1, 0, 0, 0]), 0)


def _prices():
    random = np.random.RandomState(0)
    prices = [random.choice([[19, 29, 39], [79, 89, 99], [999]][group]) for group in CLASSES]
    seats = np.array([10, 40, 44])[CLASSES] + random.normal(0, 3, N)
    return pd.DataFrame(
        {
            "price": prices,
            "seats": seats.round(),
            "logins": (3 * seats + random.normal(0, 9, N)).round(),
        }
    )


def _votes():
    random = np.random.RandomState(0)
    lines = np.array(
        [[-1, 1, 1, -1, 0, 0, -1, 1], [1, -1, -1, 0, 0, -1, 0, 1], [0, 0, 1, 1, -1, 1, 1, -1]]
    )
    votes = np.where(
        random.uniform(size=(N, 8)) < 0.85, lines[CLASSES], random.randint(-1, 2, (N, 8))
    )
    return pd.DataFrame(votes, columns=list("abcdefgh"))


def _points():
    return (10 * scores(0.08)).round().astype(int)


EXPORTS = {
    "votes": _votes,
    "ticks": ticks,
    "choices": lambda: pd.DataFrame(
        {
            "uses": [";".join(filter(None, row)) for row in ticks().values],
            "age": np.arange(N) // 7 + 20.5,
        }
    ),
    "money": _money,
    "durations": lambda: (scores() * 4000 + 1500).astype(int).map(_clock),
    "worded ends": lambda: (
        _points().astype(str).replace({"10": "10 - Extremely", "0": "0 - Not at all"})
    ),
    "no answer": lambda: sprinkled(_points(), ["Refused", "Don't know"]),
    "dots": lambda: sprinkled(scores().round(3), [".a", ".b", "."]),
    "limit": lambda: scores().map(lambda value: f"{value:.3f}" if value > 0.17 else "<0.17"),
    "labels": _labelled,
    "zeros": _zeros,
    "999": _prices,
}


def gaps_by_group():
    """The last two groups differ only in that one of them lacks three columns."""
    random = np.random.RandomState(0)
    X = random.normal(size=(N, 6))
    X[CLASSES == 0, :3] += 6
    X[:, 3:][random.uniform(size=(N, 3)) < np.where(CLASSES == 2, 0.97, 0.02)[:, None]] = np.nan
    return pd.DataFrame(X.round(2), columns=list("abcdef"))
