"""Serves the dashboard and the API's docs from `service/web`. They load nothing from elsewhere."""

from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

_WEB = Path(__file__).parent.parent / "web"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# The browser revalidates each file, so that it never mixes the scripts of two releases.
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
_PAGES = {
    # Under trusted types the browser refuses to make markup of any string.
    "/": ("index.html", f"{_POLICY}; require-trusted-types-for 'script'"),
    "/docs": ("docs.html", _POLICY),
}


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(_HEADERS)
        return response


async def _page(request: Request) -> Response:
    name, policy = _PAGES[request.scope["path"]]
    headers = {"Content-Security-Policy": policy, "Referrer-Policy": "no-referrer"}
    return FileResponse(_WEB / name, headers=_HEADERS | headers)


def add_pages(app: FastAPI) -> None:
    """Add the pages and their files."""
    for path in _PAGES:
        app.add_route(path, _page, include_in_schema=False)
    app.mount("/static", GZipMiddleware(_Files(directory=_WEB / "static"), compresslevel=4))


def is_page(path: str) -> bool:
    """Whether a path is that of a page or of one of its files."""
    return path in _PAGES or path.startswith("/static/")
