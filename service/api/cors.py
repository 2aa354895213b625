"""Lets the web pages of the origins in `cors_origins` call the API."""

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import Response
from starlette.types import ASGIApp

from api_schemas.base import show
from service.addresses import parse_origins
from service.api.problems import problem_response
from service.errors import ForbiddenError
from service.settings import Settings

EXPOSED_HEADERS = (
    "Allow",
    "Centralive-Estimate",
    "Centralive-Ignored",
    "Centralive-Note",
    "Centralive-Stale",
    "Centralive-Time",
    "Centralive-Version",
    "Idempotent-Replayed",
    "Location",
    "Retry-After",
    "WWW-Authenticate",
)
"""A browser hides all but the most common headers from a page, unless they are named."""


class _Cors(CORSMiddleware):
    def preflight_response(self, request_headers: Headers) -> Response:
        if self.is_allowed_origin(origin := request_headers["origin"]):
            return super().preflight_response(request_headers)
        return problem_response(
            ForbiddenError(f"Origin is {show(origin)}. Add it to CENTRALIVE_CORS_ORIGINS.")
        )


def with_cors(app: ASGIApp, settings: Settings) -> ASGIApp:
    """The same app if no origin is listed. Cookies are never allowed: the API uses none."""
    if not (origins := parse_origins(settings.cors_origins)):
        return app
    return _Cors(
        app,
        allow_origins=sorted(origins),
        allow_methods=["*"],
        allow_headers=["*"],
        allow_private_network=True,
        expose_headers=EXPOSED_HEADERS,
    )
