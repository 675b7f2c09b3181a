"""Printing results as Markdown."""

import pandas as pd


def print_table(frame: pd.DataFrame) -> None:
    def text(value: object) -> str:
        if isinstance(value, float):
            return (
                f"{value:.3f}"
                if abs(value) < 1
                else f"{value:,.0f}"
                if value > 999
                else f"{value:.3g}"
            )
        return str(value)

    rows = [[frame.index.name or "", *frame.columns], ["---"] * (frame.shape[1] + 1)]
    for row in rows + [list(row) for row in frame.itertuples()]:
        print("|", " | ".join(map(text, row)), "|")
    print(flush=True)
