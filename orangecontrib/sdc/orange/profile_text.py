"""The words in Cluster Profiles. `j` is a variable's index; a `cluster` may be `WHOLE_TABLE`."""

import numpy as np

from ..explain.distributions import MOST_BARS, WHOLE_TABLE
from ..utils.wording import counted, in_a_row, listed, percent
from .profiles import WHOLE_TABLE_NAME, FeatureRanking, Profiles
from .text import rounded_value


def headline(ranking: FeatureRanking) -> str:
    profiles, noun = ranking.profiles, ranking.profiles.noun
    if not ranking.top_names:
        return f"No feature tells {noun}s apart."
    who = f"The {counted(len(ranking.clusters), noun)}"
    if ranking.pair:
        who = in_a_row([cluster_name(profiles, cluster) for cluster in ranking.pair])
    elif noun == "slice":
        who += " of one cloud"
    return f"{who} differ most in {in_a_row(ranking.top_names)}."


def legend(ranking: FeatureRanking) -> str:
    noun, n_tests = ranking.profiles.noun, int(np.isfinite(ranking.p_values).sum())
    return (
        f"Colored bars: the {noun}’s values. "
        f"Grey line: the {'other one' if ranking.pair else 'whole table'}. "
        f"Below them: its {_statistic(ranking.profiles)} or commonest value.\n"
        + "After the dot: its index, where the whole table is 100. "
        * ranking.profiles.options.indexed
        + "Importance: how well a feature tells them apart, from 0 to 1."
        + bool(n_tests)
        * (
            f"\nAt the bottom, outside columns have an effect size, from 0 to 1, and a p corrected "
            f"for {counted(n_tests, 'test')}; under 0.05 is hardly chance. Columns that made the "
            f"{noun}s, or come from them, get no p: they are bound to differ."
        )
    )


def effect_text(ranking: FeatureRanking, j: int) -> str:
    """The effect size and the corrected p, if the variable was tested."""
    p = ranking.p_values[j]
    shown = "< 0.001" if p < 0.001 else f"= {p:.3f}"
    return "" if np.isnan(p) else f"effect {ranking.effects[j]:.2f}, p {shown}"


def feature_details(ranking: FeatureRanking, j: int) -> str:
    """Its lines, and why it has no test."""
    profiles, notes = ranking.profiles, [*filter(None, feature_lines(ranking, j))]
    if profiles.options.others and not effect_text(ranking, j):
        notes.append(
            "No p, as too few values are left to compare"
            if profiles.is_outside[j]
            else f"No p, as it went into making the {profiles.noun}s or is tied to them"
        )
    return ". ".join(notes)


def cluster_name(profiles: Profiles, cluster: int) -> str:
    return WHOLE_TABLE_NAME if cluster == WHOLE_TABLE else profiles.options.column.values[cluster]


def cluster_title(profiles: Profiles, cluster: int) -> str:
    share = percent(profiles.shares[cluster]) + " by weight" * profiles.is_weighted
    lines = [cluster_name(profiles, cluster), counted(profiles.sizes[cluster], "row"), share]
    return "\n".join(lines[:2] if cluster == WHOLE_TABLE else lines)


def feature_lines(ranking: FeatureRanking, j: int) -> tuple[str, str, str]:
    """Its name, what its axis shows, and any remarks."""
    profiles = ranking.profiles
    remarks = [
        effect_text(ranking, j) or ("" if profiles.is_used[j] else "not used for clustering")
    ]
    if ranking.gaps_differ[j]:
        remarks.append("gaps differ")
    return profiles.variables[j].name, _axis(profiles, j), "; ".join(filter(None, remarks))


def cell_texts(profiles: Profiles, j: int, cluster: int) -> tuple[str, str]:
    """The typical value with any index, and the share of gaps if there are any."""
    variable, value = profiles.variables[j], profiles.typical[cluster, j]
    typical = _shown(profiles, j, value, np.fmax.reduce(np.abs(profiles.typical[:, j])))
    if typical == "0":  # beside a far larger one
        typical = rounded_value(variable, round(value, 9))
    if not np.isnan(share := profiles.mode_shares[cluster, j]):
        typical += f" ({share:.0%})"
    if profiles.options.indexed and cluster != WHOLE_TABLE:
        measure = profiles.measures(j).get(value if variable.is_discrete else None)
        if measure and np.isfinite(index := measure[2][cluster]):
            typical += f" · {index:.0f}"
    gaps = profiles.n_gaps[cluster, j] / max(profiles.sizes[cluster], 1)
    return typical, f"{percent(gaps)} gaps" if gaps else ""


def cell_details(profiles: Profiles, j: int, cluster: int) -> str:
    variable, distribution = profiles.variables[j], profiles.distribution(j)
    typical, gaps = cell_texts(profiles, j, cluster)
    facts = [f"{_statistic(profiles)} {typical}"] if variable.is_continuous else []
    if distribution.has_bars:
        bars = zip(distribution.marks, distribution.shares(cluster), strict=True)
        shares = [f"{_shown(profiles, j, mark)}: {share:.0%}" for mark, share in bars if share]
        facts.append(listed(shares, MOST_BARS))
    details = "; ".join(filter(None, [*facts, gaps or "no gaps"]))
    return f"{variable.name} in {cluster_name(profiles, cluster)}: {details}"


def _shown(profiles: Profiles, j: int, value: float, beside: float = 0) -> str:
    low, high = profiles.extremes[:, j].tolist()
    return rounded_value(profiles.variables[j], value, beside, high - low)


def _statistic(profiles: Profiles) -> str:
    return "median" if profiles.options.medians else "mean"


def _axis(profiles: Profiles, j: int) -> str:
    """The bars' values; or the column's range, and where the histogram ends well short of it."""
    distribution = profiles.distribution(j)
    marks = [_shown(profiles, j, mark) for mark in distribution.marks]
    if distribution.has_bars:
        return " | ".join(marks) or "no values"
    extremes = profiles.extremes[:, j]
    parts = [" to ".join(_shown(profiles, j, value) for value in extremes)]
    halves = distribution.marks / 2  # so that no difference overflows
    is_short = np.abs(extremes / 2 - halves) > np.ptp(halves) / distribution.rows.shape[1]
    if is_short.any():
        ends = np.array([f"from {marks[0]}", f"to {marks[1]}"])
        parts.append(f"drawn {' '.join(ends[is_short])}")
    if distribution.is_log:
        parts.append("log scale")
    return ", ".join(parts)
