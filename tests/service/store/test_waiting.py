"""A writer that waits is answered on the word of a notice, and then reads its own write."""

import asyncio
import contextlib

import pytest

from service.api.backend import Backend
from service.errors import NotFoundError, TimedOutError
from service.reading import followers
from service.reading.follower import Follower

pytestmark = pytest.mark.parametrize("store", ["valkey"], indirect=True)


@contextlib.asynccontextmanager
async def listening(store, run):
    """A backend that has heard of a version, so that it trusts the notices."""
    backend = Backend(store.settings)
    async with backend.client, backend.followers.running():
        while not backend.followers["g"]._announced:
            store.add(("a", "b"))
            run.step()
            await asyncio.sleep(0.01)
        await backend.view("g", None, 10)
        yield backend


def test_a_wait_fetches_nothing_and_the_next_read_has_the_write(store, monkeypatch):
    async def write_and_read():
        async with listening(store, run) as backend:
            # With no time left for fetching, a plain read would make do with the view that it has.
            monkeypatch.setattr("service.reading.follower._FETCH_BURST_SECONDS", -1e6)
            version = store.add(("b", "c")).decode()
            with pytest.raises(TimedOutError):
                await backend.until_visible("g", version, 0.02)
            run.step()
            await backend.until_visible("g", version, 10)
            assert backend.followers["g"]._view.version != version
            assert (await backend.view("g", None, 0)).version == version

    monkeypatch.setattr(followers, "_RECHECK_SECONDS", 3600)
    run = store.start()
    asyncio.run(write_and_read())


def test_a_wait_ends_although_its_notice_is_lost(store, monkeypatch):
    async def write():
        async with listening(store, run) as backend:
            monkeypatch.setattr(
                Follower, "notify", lambda self, urgent, version=None: version or notify(self)
            )
            version = store.add(("b", "c")).decode()
            run.step()
            await backend.until_visible("g", version, 10)
            assert backend.followers["g"]._view.version == version

    monkeypatch.setattr(followers, "_RECHECK_SECONDS", 0.05)
    run, notify = store.start(), Follower.notify
    asyncio.run(asyncio.wait_for(write(), 8))


def test_a_notice_right_after_another_is_not_missed(store):
    async def hear(client):
        follower = Follower(client, "g")
        follower.notify(version="1-0")
        waiting = asyncio.create_task(follower.hears_of("3-0"))
        await asyncio.sleep(0)
        follower.notify(version="2-0")
        follower.notify(version="3-0")
        return await asyncio.wait_for(waiting, 5)

    assert store.call(hear)


def test_a_wait_ends_when_a_read_finds_the_graph_gone_before_the_notice_comes(store):
    async def hear(client):
        graphs = followers.Followers(client)
        graphs["gone"].notify(version="1-0")
        waiting = asyncio.create_task(graphs["gone"].hears_of("2-0"))
        await asyncio.sleep(0)
        with pytest.raises(NotFoundError):
            await graphs.latest("gone")
        return await asyncio.wait_for(waiting, 5)

    assert store.call(hear) is False
