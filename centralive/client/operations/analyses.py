"""Starting analyses, waiting for them and cancelling them."""

import contextlib
import math
import time
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar, Unpack

from pydantic_core import from_json

from api_schemas.analyses import (
    Analysis,
    AnalysisRequest,
    BestGroupResult,
    CompareResult,
    ExplainResult,
    GroupResult,
    SpreadResult,
    SteerResult,
    WhatIfResult,
)
from centralive.client.errors import (
    AnalysisFailedError,
    ClientError,
    TimedOutError,
    UnexpectedAnswerError,
    warn,
)
from centralive.client.events import Events
from centralive.client.operations.posting import Posting
from centralive.client.operations.scores import MeasureParameters, variant_of
from centralive.client.transport import Progress
from centralive.client.values import NodeId, Nodes, id_of, ids_of, listed, segment

Result = TypeVar("Result")
Question = AnalysisRequest | Mapping[str, Any]
"""A request model of `api_schemas.analyses`, or a dict with its fields."""

_SECONDS_BETWEEN_REPORTS, _SECONDS_PER_WAIT = 0.5, 10


class Analyses(Posting):
    """None of them changes the graph. `progress` is told the share that is done."""

    async def start_analysis(self, request: Question) -> Analysis:
        """Start an analysis, and return at once."""
        fields = request if isinstance(request, Mapping) else request.model_dump(exclude_unset=True)
        return await self._create(Analysis, "/analyses", fields, **await self._after_own_writes())

    async def analysis(self, analysis: Analysis | str) -> Analysis:
        """The present state of an analysis."""
        return await self._get(Analysis, _path_of(analysis))

    async def wait_for_analysis(
        self,
        analysis: Analysis | str,
        *,
        timeout: float | None = None,
        progress: Progress | None = None,
    ) -> Analysis:
        """Wait until an analysis is done. After `timeout` it still runs."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        step = _SECONDS_BETWEEN_REPORTS if progress else _SECONDS_PER_WAIT
        while True:
            seconds = min(max(deadline - time.monotonic(), 0), step)
            state = await self._get(Analysis, _path_of(analysis), wait=True, timeout=seconds)
            if state.is_over and state.status != "done":
                raise AnalysisFailedError(state.error or "The analysis was cancelled.")
            if progress:
                progress(state.progress)
            if state.is_over:
                return state
            if time.monotonic() >= deadline:
                raise TimedOutError(
                    f"The analysis {state.id} is still {state.status} after {timeout:g} s. "
                    "Wait for it again, or cancel it."
                )

    async def cancel_analysis(self, analysis: Analysis | str) -> None:
        """Cancel an analysis, or delete the result of one that has ended."""
        await self._delete(_path_of(analysis))

    async def analyse(self, request: Question, *, progress: Progress | None = None) -> Analysis:
        """Run an analysis to its end.

        Ctrl-C, a cancelled task, or an exception from `progress` cancels it on the service too.
        """
        started = await self.start_analysis(request)
        try:
            return await self.wait_for_analysis(started, progress=progress)
        except (ClientError, GeneratorExit):
            raise
        except BaseException:
            with contextlib.suppress(ClientError):
                await self.cancel_analysis(started)
            raise

    async def group_betweenness(
        self, nodes: Nodes, *, progress: Progress | None = None
    ) -> GroupResult:
        """How many shortest paths a group sits on."""
        request = {"kind": "group_betweenness", "nodes": ids_of(nodes)}
        return await self._result(GroupResult, request, progress)

    async def best_group(
        self,
        size: int,
        *,
        time_limit_seconds: float | None = None,
        progress: Progress | None = None,
    ) -> BestGroupResult:
        """The nodes that together sit on the most shortest paths, or the best found in the time."""
        request = {"kind": "best_group", "size": size} | _time_limit(time_limit_seconds)
        return await self._result(BestGroupResult, request, progress)

    async def explain(
        self, node: NodeId, *, limit: int | None = 10, progress: Progress | None = None
    ) -> ExplainResult:
        """Whose shortest paths a node carries, where they lead, and through which neighbours."""
        request = {"kind": "explain", "node": id_of(node), "limit": limit}
        return await self._result(ExplainResult, request, progress)

    async def what_if(
        self,
        events: Events,
        measure: str = "betweenness",
        *,
        limit: int | None = None,
        progress: Progress | None = None,
        **parameters: Unpack[MeasureParameters],
    ) -> WhatIfResult:
        """The changes of score and rank that some events would cause, the largest first."""
        request = {
            "kind": "what_if",
            "events": list(map(from_json, await self._encode_all(events))),
            "measure": variant_of(measure, parameters),
            "limit": limit,
        }
        return await self._result(WhatIfResult, request, progress)

    async def steer(
        self,
        measure: str,
        targets: Mapping[Any, float | Literal["max", "min"]],
        *,
        budget: int = 1,
        allow: Iterable[str] = ("insert", "delete"),
        time_limit_seconds: float | None = None,
        progress: Progress | None = None,
    ) -> SteerResult:
        """Edge edits that bring nodes near a score, `"max"` or `"min"`. This is a heuristic."""
        request = {
            "kind": "steer",
            "measure": measure,
            "targets": {id_of(node, "targets"): goal for node, goal in targets.items()},
            "budget": budget,
            "allow": listed(allow, "allow"),
        }
        return await self._result(SteerResult, request | _time_limit(time_limit_seconds), progress)

    async def spread(
        self, nodes: Nodes, *, fading: float = 1, max_steps: int | None = None
    ) -> SpreadResult:
        """Whom some nodes win over at each step of the threshold model, themselves first."""
        request = {
            "kind": "spread",
            "nodes": ids_of(nodes),
            "fading": fading,
            "max_steps": max_steps,
        }
        return await self._result(SpreadResult, request, None)

    async def compare(
        self, measures: Iterable[str], *, progress: Progress | None = None
    ) -> CompareResult:
        """How some measures differ. Each is a name, or a variant such as `ltr:fading=0.5`."""
        request = {"kind": "compare", "measures": listed(measures, "measures")}
        return await self._result(CompareResult, request, progress)

    async def _result(
        self, model: type[Result], request: Mapping[str, Any], progress: Progress | None
    ) -> Result:
        analysis = await self.analyse(request, progress=progress)
        if not isinstance(analysis.result, model):
            raise UnexpectedAnswerError(f"The result of {analysis.id} is no {model.__name__}.")
        warn(analysis.note)
        return analysis.result


def _time_limit(seconds: float | None) -> dict[str, Any]:
    """The service's default is left to it, because it may be over the service's own limit."""
    return {} if seconds is None else {"time_limit_seconds": seconds}


def _path_of(analysis: Analysis | str) -> str:
    return f"/analyses/{segment(getattr(analysis, 'id', analysis), 'analysis')}"
