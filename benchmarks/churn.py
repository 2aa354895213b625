"""An endless stream of changes that keeps a graph at its size."""

import random

from benchmarks.graphs import Sample
from benchmarks.running import event


class Churn:
    """Deletes a random edge, and then inserts a new one from one edge's tail to another's head."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._chance = random.Random(1)
        self._present = set(sample.edges)
        self.edges = list(sample.edges)

    def take(self, count: int) -> list[dict[str, str]]:
        """The next events. Each changes the graph."""
        return [self._next() for _ in range(count)]

    def _next(self) -> dict[str, str]:
        chance, edges, original = self._chance, self.edges, self._sample.edges
        if len(edges) >= len(original):
            index = chance.randrange(len(edges))
            edges[index], edges[-1] = edges[-1], edges[index]
            self._present.remove(edges[-1])
            return event("delete", edges.pop())
        while True:
            u, v = chance.choice(original)[0], chance.choice(original)[1]
            taken = (u, v) in self._present or (
                not self._sample.directed and (v, u) in self._present
            )
            if u != v and not taken:
                self._present.add((u, v))
                edges.append((u, v))
                return event("insert", (u, v))
