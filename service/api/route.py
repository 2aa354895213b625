"""A route that never drops a query parameter in silence."""

from collections.abc import Callable, Coroutine, Iterator
from difflib import get_close_matches
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute

from api_schemas.base import show
from service.api.foreign_options import advice_on
from service.errors import InvalidError

IGNORED_HEADER = "Centralive-Ignored"

_MOST_NAMED = 20
"""Proxies refuse an answer with very long headers."""


class Route(APIRoute):
    """Refuses a misspelling such as `wiat`, and an option of another library such as `damping`.

    Any other unknown parameter, such as a proxy's, is ignored and named in a header.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, known = super().get_route_handler(), set(_query_names(self.dependant))

        async def check_and_handle(request: Request) -> Response:
            request.state.ignored = ignored = sorted(request.query_params.keys() - known)
            for name in ignored if "graph" in request.path_params else ():
                _refuse_if_meant(request, name, known)
            response = await handle(request)
            if ignored:
                names = (quote(name[:64], safe="") for name in ignored[:_MOST_NAMED])
                response.headers[IGNORED_HEADER] = ", ".join(names)
            return response

        return check_and_handle


def _refuse_if_meant(request: Request, name: str, known: set[str]) -> None:
    query = request.query_params
    measure = request.path_params.get("measure") or query.get("measure", "")
    advice = advice_on(name, query[name], known, measure)
    if not advice and (meant := get_close_matches(name[:64].lower(), known, n=1, cutoff=0.75)):
        advice = f"Use {meant[0]}."
    if advice:
        raise InvalidError(f"{show(name)} is not a parameter. {advice}", field=name)


def _query_names(dependant: Dependant) -> Iterator[str]:
    for field in dependant.query_params:
        yield from getattr(field.field_info.annotation, "model_fields", [field.alias])
    for inner in dependant.dependencies:
        yield from _query_names(inner)
