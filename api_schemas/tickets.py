"""A ticket, with which a browser subscribes without a token."""

from datetime import datetime

from pydantic import Field

from api_schemas.base import Answer


class Ticket(Answer):
    """It opens the streams of one graph, and nothing else."""

    ticket: str = Field(repr=False)
    """The value for the query parameter `ticket`. It needs no escaping."""
    expires_at: datetime
    """It opens any number of streams until then. A stream that is open stays open."""
