"""The profiles as a cross-tabulation, for reports and workbooks."""

from collections.abc import Sequence

import numpy as np

from ..explain.distributions import WHOLE_TABLE
from .profile_text import cluster_name
from .profiles import Profiles
from .text import format_value, time_step


def profile_rows(
    profiles: Profiles, variables: Sequence[int] | None = None
) -> list[list[str | float]]:
    """The header, the sizes, the shares, and then a row for each number and each category of the
    `variables` (by default all), by falling importance with the unused ones last.

    The columns are the name, the whole table, each cluster, and each cluster's index. Shares run
    from 0 to 1, a blank is NaN, and a date is text.
    """
    names, blanks = profiles.options.column.values, [np.nan] * len(profiles.sample.sizes)
    rows: list[list[str | float]] = [
        ["", cluster_name(profiles, WHOLE_TABLE), *names, *(f"{name} index" for name in names)],
        ["Size", *np.roll(profiles.sizes * 1.0, 1).tolist(), *blanks],
        ["Share", *np.roll(profiles.shares, 1).tolist(), *blanks],
    ]
    order = profiles.order_by(profiles.sample.importance)
    for j in order if variables is None else order[np.isin(order, variables)]:
        variable = profiles.variables[j]
        for name, values, indices in profiles.measures(j).values():
            cells = np.roll(values, 1).tolist()
            if time_step(variable):
                cells = [v if np.isnan(v) else format_value(variable, v) for v in cells]
            rows.append([name, *cells, *indices[:-1].tolist()])
    return rows
