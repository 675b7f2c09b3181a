"""The clusters in a few sentences, for the widget, its report and the command."""

import numpy as np

from ..core.explanation.specimens import most_telling
from ..core.refinement.rejoining import Removal
from ..core.search.exploration import Structure
from ..core.search.stability import in_a_word
from ..core.support.wording import counted, in_a_row
from .firmness import Firmness
from .fusion import Fused
from .text import format_value


def headline(fused: Fused, firmness: Firmness | None) -> str:
    count, structure = fused.clustering.n_clusters, fused.clustering.structure
    if count == 1:
        return (
            "No groups: the rows form one cloud." if structure is Structure.NONE else "1 cluster."
        )
    text = (
        f"{count:,} slices of one cloud"
        if structure is Structure.NONE
        else counted(count, "cluster")
    )
    if structure is None:
        text += ", as published"
    if firmness:
        text += f", {firmness_in_words(firmness.clusters, fused.cluster_names)}"
    best = fused.columns[most_telling(fused.specimens.importance[fused.columns])]
    telling = [fused.features[j].name for j in best]
    return f"{text}." + f" They differ most in {in_a_row(telling)}." * bool(telling)


def firmness_in_words(stability: np.ndarray, names: list[str]) -> str:
    """The mean's word, and the clusters that do not live up to it."""
    word = in_a_word(stability.mean())
    weak = [
        name for name, value in zip(names, stability, strict=True) if "firm" not in in_a_word(value)
    ]
    if "firm" in word and weak:
        return f"{word} but for {in_a_row(weak) if len(weak) <= 2 else len(weak)}"
    return word


def table_facts(fused: Fused) -> str:
    is_gap = fused.prepared.is_gap[:, : len(fused.source.features)]
    n_rows, n_features = is_gap.shape
    size = f"{counted(n_rows, 'row')} and {counted(n_features, 'feature')}"
    if not is_gap.any():
        return f"{size}, with no gaps."
    gaps, rows = counted(int(is_gap.sum()), "gap"), counted(int(is_gap.any(axis=1).sum()), "row")
    return f"{size}, with {gaps} in {rows}. None was filled in."


def removal_sentences(fused: Fused) -> list[str]:
    """What came of each proposed cut that the user removed."""
    refinement = fused.clustering.refinement
    return [
        _removal_sentence(fused, removal) for removal in (refinement.removals if refinement else ())
    ]


def _removal_sentence(fused: Fused, removal: Removal) -> str:
    feature = fused.features[removal.column]
    start = f"Removing the cut at {format_value(feature, removal.cut)} on {feature.name}"
    if removal.joined:
        return f"{start} joined the clusters that only this feature parted."
    if not removal.apart:
        return f"{start} joined nothing, as it parted no two clusters."
    refinement = fused.clustering.refinement
    assert refinement is not None
    # By their rows, since the clusters may have been renumbered or renamed since.
    automatic, labels = refinement.automatic, refinement.draft.known_labels
    rows = (automatic.numbers[automatic.known_labels] == number for number in removal.apart)
    names = [fused.cluster_names[np.bincount(labels[part]).argmax()] for part in rows]
    if names[0] == names[1]:
        return ""
    others = in_a_row([fused.features[j].name for j in removal.others])
    return (
        f"{start} leaves {in_a_row(names)} apart, as they also differ in {others}.\n"
        "To join them, select both and press Merge."
    )
