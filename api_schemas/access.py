"""What a caller may do."""

from api_schemas.base import Answer


class Access(Answer):
    """What the token of a request allows besides reading. Without tokens, both are true."""

    write: bool
    """Whether it may change graphs, their rules and their webhooks."""
    analyse: bool
    """Whether it may start and cancel analyses."""
