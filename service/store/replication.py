"""Scripts whose outcome a user is told. With `redis_replicas`, replicas must have it first."""

from collections.abc import Sequence
from typing import Any

from redis.exceptions import NoScriptError

from service.store.connection import AsyncClient, UnconfirmedError
from service.store.keys import CONFIRMING_CHANNEL


class ConfirmedScript:
    """It is called like a script of redis-py, and may raise `UnconfirmedError`."""

    def __init__(self, client: AsyncClient, source: str) -> None:
        self._client, self._source = client, source
        self._script = client.register_script(source)

    async def __call__(self, keys: Sequence[str], args: Sequence[Any] = ()) -> Any:
        run = self._run_and_wait if self._client.replicas else self._run
        try:
            return await run(keys, args)
        except NoScriptError:
            await self._client.script_load(self._source)
            return await run(keys, args)

    async def _run(self, keys: Sequence[str], args: Sequence[Any]) -> Any:
        # Every post comes this way, and the layers of redis-py's client would slow it down.
        pool: Any = self._client.connection_pool
        link = await pool.get_connection()
        try:
            await link.send_command("EVALSHA", self._script.sha, len(keys), *keys, *args)
            return await link.read_response()
        finally:
            await pool.release(link)

    async def _run_and_wait(self, keys: Sequence[str], args: Sequence[Any]) -> Any:
        wanted, seconds = self._client.replicas, self._client.replica_seconds
        # WAIT covers only the writes of its own connection, which a pipeline keeps. A repeated
        # request writes nothing, though its first try may not have reached the replicas. So a
        # message follows the script: replicas get it after all earlier writes. It costs no fsync.
        pipeline = self._client.pipeline(transaction=False)
        pipeline.evalsha(self._script.sha, len(keys), *keys, *args)
        pipeline.publish(CONFIRMING_CHANNEL, "")
        pipeline.wait(wanted, max(int(seconds * 1000), 1))
        outcome, _, confirmed = replies = await pipeline.execute(raise_on_error=False)
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
        if confirmed < wanted:
            raise UnconfirmedError(
                f"Only {confirmed} of the {wanted} replicas that redis_replicas asks for confirmed "
                f"this request within {seconds:g} s. It may hold, but a failover may undo it."
            )
        return outcome
