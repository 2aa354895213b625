"""The parts of the OpenAPI document that FastAPI cannot work out from the routes."""

from typing import Any

from fastapi import APIRouter, FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from api_schemas.health import Problem
from service.api.problems import MEDIA_TYPE
from service.api.tickets import graph_streamed_at

_REFERENCE = "#/components/schemas/{model}"
_referenced: dict[type[BaseModel], None] = {}


def schema_of(model: type[BaseModel]) -> dict[str, str]:
    """A reference to a model, which the document will then define."""
    _referenced[model] = None
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def json_body(model: type[BaseModel], *, required: bool = True) -> dict[str, Any]:
    """The `openapi_extra` of a route that reads a model from its body itself."""
    content = {"application/json": {"schema": schema_of(model)}}
    return {"requestBody": {"required": required, "content": content}}


_PROBLEM = {"content": {MEDIA_TYPE: {"schema": schema_of(Problem)}}}
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "The request is refused. `detail` says why.", **_PROBLEM},
    "5XX": {"description": "Redis or the engine is not there, or a wait timed out.", **_PROBLEM},
}


def describe(app: FastAPI, routers: list[APIRouter]) -> dict[str, Any]:
    """The whole document, for an app that has the routes of some routers."""
    if app.openapi_schema is None:
        whole = APIRouter(responses=_PROBLEMS, generate_unique_id_function=lambda route: route.name)
        for router in routers:
            whole.include_router(router)
        document = get_openapi(
            title=app.title, version=app.version, description=app.description, routes=whole.routes
        )
        models = [(model, "validation") for model in _referenced]
        _, schemas = models_json_schema(models, ref_template=_REFERENCE)  # type: ignore[arg-type]
        components = document["components"]
        components["schemas"] = schemas["$defs"] | components["schemas"]
        components["securitySchemes"] = {
            "token": {"type": "http", "scheme": "bearer"},
            "ticket": {"type": "apiKey", "in": "query", "name": "ticket"},
        }
        document["security"] = [{"token": []}, {}]
        for path in filter(graph_streamed_at, document["paths"]):
            document["paths"][path]["get"]["security"] = [{"ticket": []}, *document["security"]]
        app.openapi_schema = document
    return app.openapi_schema
