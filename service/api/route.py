"""A route that notices misspelt query parameters."""

from collections.abc import Callable, Coroutine, Iterator
from difflib import get_close_matches
from typing import Any

from fastapi import Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute

from api_schemas.base import show
from service.errors import InvalidError


class Route(APIRoute):
    """`?wiat=true` must not be ignored. A parameter unlike any of ours, such as a proxy's, is."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, known = super().get_route_handler(), set(_query_names(self.dependant))

        async def check_and_handle(request: Request) -> Response:
            for name in request.query_params.keys() - known:
                if meant := get_close_matches(name[:64].lower(), known, n=1, cutoff=0.75):
                    raise InvalidError(
                        f"{show(name)} is not a parameter. Use {meant[0]}.", field=name
                    )
            return await handle(request)

        return check_and_handle


def _query_names(dependant: Dependant) -> Iterator[str]:
    for field in dependant.query_params:
        yield from getattr(field.field_info.annotation, "model_fields", [field.alias])
    for inner in dependant.dependencies:
        yield from _query_names(inner)
