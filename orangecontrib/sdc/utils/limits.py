"""The largest table that is taken, and the error for one that cannot be used."""

MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000


class UnusableData(ValueError):
    """Its message names the cause and the cure."""


def most_rows(n_columns: int) -> int:
    return min(MAX_ROWS, MAX_CELLS // max(n_columns, 1))


def check_size(n_rows: int, n_columns: int, is_whole: bool = True) -> None:
    """Refuse a table that would not fit in memory, before anything is allocated for it.

    Unless `is_whole`, `n_rows` counts only the rows seen so far.
    """
    if n_rows <= most_rows(n_columns) and n_columns <= MAX_COLUMNS:
        return
    rows = f"{n_rows:,}" if is_whole else f"over {most_rows(n_columns):,}"
    shape = f"{rows} rows × {n_columns:,}" if n_rows > 0 else f"{n_columns:,}"
    raise UnusableData(
        f"The table is too large ({shape} columns). The limits are "
        f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells: "
        "take a sample of the rows, or select fewer columns."
    )
