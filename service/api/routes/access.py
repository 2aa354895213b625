"""Telling callers what they may do."""

from fastapi import APIRouter, Request, Response

from api_schemas.access import Access
from service.api.access import Role, Tokens, bearer_token
from service.api.backend import backend_of
from service.api.route import Route

router = APIRouter(route_class=Route, tags=["access"])


@router.get("/v1/access")
async def get_access(request: Request, response: Response) -> Access:
    """What the token of this request allows, so that a page can offer only that."""
    settings = backend_of(request).settings
    tokens = Tokens(settings)
    write = not tokens or tokens.role_of(bearer_token(dict(request.scope["headers"]))) is Role.WRITE
    response.headers["Cache-Control"] = "no-store"
    return Access(write=write, analyse=write or settings.read_token_analyses)
