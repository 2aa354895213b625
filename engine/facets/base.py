"""What all facets work with."""

import functools
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, TypeVar, cast

from engine.core import Core
from engine.errors import EngineError, InvalidEventError
from engine.exchange.columns import is_frame
from engine.exchange.frames import read_events
from engine.exchange.ids import Ids
from engine.graph.attributes import first_overflow
from engine.graph.batch import EventBatch
from engine.graph.edges import Edges
from engine.graph.events import check_events
from engine.graph.metric import Metric
from engine.graph.values import MOST_SECONDS_AHEAD, too_far_ahead
from engine.measures import find_measure
from engine.monitoring.monitor import Monitor

Method = TypeVar("Method", bound=Callable[..., Any])


def takes_nodes(method: Method) -> Method:
    """Marks a method whose errors may name a node. They then name the caller's own."""

    @functools.wraps(method)
    def call(graph: "Facet", /, *arguments: Any, **options: Any) -> Any:
        if graph._ids.is_crowded:
            graph._forget_nodes()
        try:
            return method(graph, *arguments, **options)
        except EngineError as error:
            graph._ids.restore_error(error)
            raise

    return cast(Method, call)


def gives_nodes(method: Method) -> Method:
    """The same for a method whose result has ids too. The caller gets nodes in their place."""

    @takes_nodes
    @functools.wraps(method)
    def call(graph: "Facet", /, *arguments: Any, **options: Any) -> Any:
        return graph._ids.restore(method(graph, *arguments, **options))

    return cast(Method, call)


class Facet:
    """`LiveGraph` sets the attributes.

    A method passes each node that it is given through `_ids`, and then works with ids alone.
    """

    _core: Core
    _ids: Ids
    _threads: int | None
    _metric: Metric
    _clock: str
    _monitor: Monitor | None = None
    """A graph has one from when it has a history or a rule."""

    def _apply(self, batches: Sequence[EventBatch]) -> None:
        graph = self._monitor or self._core
        for batch in batches:
            graph.stage(batch)
        graph.commit()

    def _batch_of(self, events: Any) -> EventBatch:
        """Check a list of events, or a frame of them."""
        if isinstance(events, EventBatch):
            return self._fitting(self._ids.of_checked(events))
        if is_frame(events):
            return self._fitting(self._ids.of_batch(read_events(events)), "row")
        return self._fitting(check_events(events, rule=self._ids.rule))

    def _fitting(self, batch: EventBatch, noun: str = "event") -> EventBatch:
        """Refuse a batch with a length, attributes or a time that this graph does not allow."""
        attributes_of = self._core.nodes.attributes_of
        if fault := self._metric.first_fault(batch) or first_overflow(batch, attributes_of):
            node = batch.ids[batch.ends[fault.position, 0]] if fault.field == "attributes" else None
            raise InvalidEventError(f"{noun} {fault.position}: {fault.reason}").about(node)
        newest = batch.newest_time() if self._clock == "event" else None
        if newest and newest > datetime.now(UTC).timestamp() + MOST_SECONDS_AHEAD:
            raise InvalidEventError(too_far_ahead(newest))
        return batch

    def _ends_of(self, edges: Edges) -> tuple[list[str], list[str]]:
        """The ids of the sources and of the targets."""
        name_in: Callable[[int], Any] = self._core.nodes.names.__getitem__
        return list(map(name_in, edges.tails.tolist())), list(map(name_in, edges.heads.tolist()))

    def _factor(self, measure: str, normalized: bool, node_count: int) -> float:
        found = find_measure(self._core.variant(measure).name)
        return found.normalizer(node_count, self._core.graph.directed) if normalized else 1.0

    def _forget_nodes(self) -> None:
        """Let go of the caller's nodes that no result can name any more."""
        named = self._monitor.names() if self._monitor else set()
        for measure in self._core.config.parameters:
            values: Mapping[str, Any] = dict(self._core.variant(measure).values)
            if "personalization" in values:
                named.update(dict(values["personalization"].weights))
        self._ids.keep_only(named)
