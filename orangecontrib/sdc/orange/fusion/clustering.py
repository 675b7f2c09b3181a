"""The pipeline's result for an Orange table: named clusters, and their edits."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter

import numpy as np
from Orange.data import Variable

from ...cluster.result import Result
from ...cluster.splits import split_by_column, split_by_search
from ...explain.projection import Projection
from ...explain.questions import Question, on_a_class, questions_on
from ...explain.top_features import top_features
from ...pipeline import edit
from ...preprocessing.findings import findings_on, remark_texts
from ...preprocessing.table import affordable_rows
from ...utils.limits import UnusableData
from ...utils.ordering import same_partition, sample_of_each, seeded_sample
from ...utils.progress import cancellable
from ...utils.thresholds import Thresholds
from ...utils.wording import names_apart
from ..arrays import matrix, shares_of
from ..graph.partitions import interval_of
from ..model import looks_like_clusters
from ..text import time_step
from .inputs import FusionInput, cut_features
from .revisions import JOINED, Cluster, Edit, Obstacle, Revision, bearers_of_name, new_id

_SHOWN_ROWS = 3_000
_LEAST_OF_EACH = 10
_CLASS_NAME = re.compile(r"^(class|label|target)$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Clustering:
    """The `result` for an `input`, and which cluster is which.

    Attributes
    ----------
    revisions : tuple of Revision
        The clusters as they were found, and after each edit. The last are the result's.
    found : Result or None
        What the pipeline gives, which a stored model may have replaced. Kept clusters have none.
    not_applied : tuple of str
        The edits that could not be made, each with the reason.
    news : str
        How the clusters relate to the last ones.
    assigned : ndarray
        The rows that the user gave to a cluster. The revisions' labels are from before that.
    """

    input: FusionInput
    result: Result
    revisions: tuple[Revision, ...]
    found: Result | None
    projection: Projection | None = None
    not_applied: tuple[str, ...] = ()
    news: str = ""
    assigned: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=np.intp))

    @classmethod
    def of(cls, given: FusionInput, found: Result) -> "Clustering":
        """New clusters, numbered by falling size."""
        if not found.n_clusters:
            raise UnusableData("Every value is missing. Check how the file was read.")
        clusters = (
            Cluster(new_id(found.labels == i, given.stamp[0]), i, group=group)
            for i, group in enumerate(found.groups)
        )
        return cls(given, found, (Revision(tuple(clusters), found.labels),), found)

    @property
    def clusters(self) -> tuple[Cluster, ...]:
        return self.revisions[-1].clusters

    @cached_property
    def names(self) -> list[str]:
        """A given name such as "C7" gives way if a cluster has since got that number, and that
        gives way to a known group's."""
        return names_apart(
            [c.group * (not c.given_name) for c in self.clusters],
            [c.name * (not c.given_name) for c in self.clusters],
            [c.given_name for c in self.clusters],
        )

    @property
    def features(self) -> tuple[Variable, ...]:
        return self.input.source.features

    @cached_property
    def shares(self) -> list[float]:
        return shares_of(self.result.labels, len(self.clusters), self.input.source.own).tolist()

    @property
    def fitted_shares(self) -> list[float]:
        """In the table on which the clusters were found; NaN where that is not known."""
        return self.shares if self.found else [cluster.share for cluster in self.clusters]

    @cached_property
    def is_known(self) -> np.ndarray:
        """Marks the rows whose cluster the user gave, by known groups or an assignment."""
        known, marks = self.input.constraints.known_groups, np.zeros(len(self.result.labels), bool)
        marks[self.assigned] = True
        return marks | (known.codes >= 0) if known and self.result.refined else marks

    @cached_property
    def shown_rows(self) -> np.ndarray:
        """A sample of the rows that have a cluster, with some of each."""
        labels, size = self.result.labels, affordable_rows(_SHOWN_ROWS, len(self.features))
        rows = np.flatnonzero(labels >= 0)
        each = sample_of_each(labels, min(_LEAST_OF_EACH, size // self.result.n_clusters))
        return np.union1d(rows[seeded_sample(len(rows), size)], each)

    @property
    def is_stored(self) -> bool:
        """Whether a stored model gave other clusters than the pipeline now does."""
        first = self.revisions[0].labels
        return bool(
            self.found
            and first is not self.found.labels
            and not same_partition(first, self.found.labels)
        )

    @property
    def method(self) -> str:
        """As the command's --method names it. Kept clusters show theirs by their cuts."""
        cuts = [*filter(None, map(interval_of, self.input.partitions))]
        is_papers = not any(how.exact for how in cuts) if cuts else self.input.request.valleys_only
        return "refined" if self.result.refined else "paper" if is_papers else "cuts"

    @cached_property
    def columns(self) -> np.ndarray:
        """The places of the user's own features that place a row."""
        return self.result.columns[self.result.columns < self.input.n_own]

    @cached_property
    def top_features(self) -> list[str]:
        names = self.result.table.names
        return [names[j] for j in top_features(self.result.sample, self.columns, names)]

    @cached_property
    def is_gap(self) -> np.ndarray:
        """For the cells of the user's own features, but for the empty ones and for ticks."""
        table = self.result.table
        is_gap = (np.isnan(table.values) & ~table.is_tick)[:, : self.input.n_own]
        return is_gap[:, ~is_gap.all(axis=0)]

    @cached_property
    def findings(self) -> dict[str, str]:
        found = findings_on(self.result.table, self.result.set_aside)
        return found if self.result.refined else found | {"ticks": "", "gap_pattern": ""}

    @property
    def remarks(self) -> dict[str, str]:
        """What was made of each column, where that is not what it seems."""
        texts = remark_texts(self.result.table, self.result.set_aside)
        return {self.result.table.names[j]: text for j, text in texts.items()}

    @cached_property
    def questions(self) -> list[Question]:
        """An earlier result is no column for the clusters to repeat, and nor are known classes."""
        data = self.input.source.own
        columns = [
            var
            for var in (*data.domain.attributes, *data.domain.metas)
            if not (interval_of(var) or looks_like_clusters(var) or _CLASS_NAME.search(var.name))
        ]
        categories, dates = (
            {var.name: matrix(data, [var])[:, 0] for var in columns if is_kind(var)}
            for is_kind in (attrgetter("is_discrete"), attrgetter("is_time"))
        )
        used = (self.features[j].name for j in self.columns)
        answers = [on_a_class(name) for name in used if _CLASS_NAME.search(name)]
        return [*answers, *questions_on(self.result, categories, dates)] if self.found else []

    @property
    def set_aside(self) -> set[str]:
        return {self.result.table.names[j] for j in self.result.set_aside}

    @cached_property
    def thresholds(self) -> Thresholds:
        """At first the cuts. Descriptions and questions add theirs."""
        places = cut_features(self.input.source)
        cuts = {j: how.cuts for var, j in places.items() if (how := interval_of(var))}
        return Thresholds.of(cuts, [*map(time_step, self.features)])

    def then(self, revision: Revision) -> "Clustering":
        result = self.result if revision.step is None else edit(self.result, revision.step)
        return replace(
            self,
            result=result,
            revisions=(*self.revisions, replace(revision, labels=result.labels)),
        )

    def edited(self, asked: Edit, like: np.ndarray | None = None) -> "Clustering":
        """After one more edit. See `split_by_search` for `like`."""
        place = self.revisions[-1].places(asked)[0]
        result = self.result
        names = self.result.table.names
        if asked.action != "rename" and not result.refined:
            raise Obstacle("only refined clusters can be merged or split")
        if asked.action != "split":
            return self.then(self.revisions[-1].merged_or_renamed(asked))
        if asked.by and asked.by not in names:
            raise Obstacle("the table has no such feature")
        step = (
            split_by_column(result, place, names.index(asked.by), self.thresholds)
            if asked.by
            else split_by_search(result, place, like)
        )
        if step is None:
            raise Obstacle("its rows are too alike to part")
        result = edit(result, step)
        clusters = list(self.clusters)
        made = (place, len(self.clusters))
        number = min({*range(len(clusters) + 1)} - {cluster.number for cluster in clusters})
        clusters[place], born = self._halves(
            clusters[place], number, [result.labels == i for i in made]
        )
        return replace(
            self,
            result=result,
            revisions=(
                *self.revisions,
                Revision((*clusters, born), result.labels, asked, made, step),
            ),
        )

    def _halves(self, whole: Cluster, number: int, rows: list[np.ndarray]) -> Iterator[Cluster]:
        """A half is not the whole, so both get new ids. Each name goes with most of the rows that
        it was given to, and a group with its known rows."""
        names, known = (list[str](), list[str]()), self.result.known_labels
        for name in filter(None, whole.given_name.split(JOINED)):
            revision, place = [*bearers_of_name(self.revisions, name)][-1]
            names[bool(rows[1][revision.labels == place].mean() > 0.5)].append(name)
        for own, its_names, its_number in zip(rows, names, (whole.number, number), strict=True):
            has_known = known is not None and bool((known[own] >= 0).any())
            yield Cluster(
                new_id(own, whole.id), its_number, JOINED.join(its_names), whole.group * has_known
            )

    def with_edits(self, edits: Iterable[Edit]) -> "Clustering":
        """One that cannot be made is dropped, and that is noted."""
        for asked in cancellable(edits):
            try:
                self = self.edited(asked)
            except Obstacle as obstacle:
                self = replace(
                    self,
                    not_applied=(
                        *self.not_applied,
                        f"{asked.words} ({obstacle}), which is dropped",
                    ),
                )
        return self

    def by_number(self) -> "Clustering":
        """In the order of the Cluster column. That is no edit."""
        order = np.argsort([cluster.number for cluster in self.clusters])
        result = self.result.then(np.argsort(order))
        last = replace(
            self.revisions[-1],
            clusters=tuple(self.clusters[i] for i in order),
            labels=result.labels,
        )
        return replace(self, result=result, revisions=(*self.revisions, replace(last, edit=None)))
