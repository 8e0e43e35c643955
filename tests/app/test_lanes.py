"""The queues of calculations, and what makes two requests the same."""

import asyncio
from contextlib import nullcontext

import httpx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from longcast.app.rest.access import Caller
from longcast.app.rest.lanes import MAX_WAITING, Lane
from longcast.app.rest.tickets import Abandoned
from longcast.app.server import dispatch
from longcast.app.server.replay import Question
from longcast.app.store.errors import Busy


async def settled():
    for _ in range(10):
        await asyncio.sleep(0)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.one_of(st.none(), st.integers(0, 9)), max_size=40))
def test_a_lane_is_first_come_first_served_whoever_leaves(steps):
    """None arrives, and a number makes that one of those present leave, whether it runs or waits."""

    async def run():
        lane, present, inside = Lane("any", 2), [], set()

        async def stay():
            async with lane.place():
                inside.add(asyncio.current_task())
                await asyncio.Event().wait()

        for step in steps:
            if step is None:
                present.append(asyncio.create_task(stay()))
            elif present:
                present.pop(step % len(present)).cancel()
            await settled()
            assert [each for each in present if each in inside] == present[:2]
            assert (lane.running, lane.waiting) == (len(present[:2]), len(present[2:]))

    asyncio.run(run())


def test_one_that_outstays_its_patience_lets_the_next_start_up_to_the_most():
    async def run():
        lane = Lane("any", 1, patience=0.001, most=2)
        leave, _ = await lane.enter(), await lane.enter()
        third = asyncio.create_task(lane.enter())
        await asyncio.sleep(0.02)
        assert (lane.running, lane.waiting) == (2, 1) and lane.longest_wait > 0
        leave()
        await third
        assert (lane.running, lane.waiting, lane.longest_wait) == (2, 0, 0)

    asyncio.run(run())


def test_a_full_lane_refuses():
    async def run():
        lane = Lane("any", 1)
        entering = [asyncio.create_task(lane.enter()) for _ in range(MAX_WAITING + 1)]
        await settled()
        with pytest.raises(Busy, match="64 calculations are waiting"):
            await lane.enter()
        assert sum(each.done() for each in entering) == 1

    asyncio.run(run())


@pytest.mark.parametrize("size", [0, 10, 2**20 - 190, 2**20 - 150, 3 * 2**20])
def test_a_form_is_the_same_whatever_its_boundary(tmp_path, size):
    def digest(content):
        request = httpx.Request("POST", "http://localhost", files={"portfolio": ("a.csv", content)}, data={"a": "b"})
        (tmp_path / "body").write_bytes(request.read())
        return Question.model_construct(content_type=request.headers["content-type"]).digest(tmp_path / "body")

    assert digest(b"x" * size) == digest(b"x" * size) != digest(b"x" * size + b"y")


@pytest.mark.parametrize("is_whole", [True, False])
def test_only_a_client_that_stalls_in_its_body_counts_as_gone(monkeypatch, is_whole):
    """A download listens for a disconnection for as long as it lasts."""
    monkeypatch.setattr(dispatch, "STALLED_SECONDS", 0.001)
    messages = [{"type": "http.disconnect"}, {"type": "http.request", "more_body": not is_whole}]

    async def receive():
        await asyncio.sleep(0.05 * (len(messages) == 1))
        return messages.pop()

    async def route(scope, receive, send):
        await receive()
        await receive()

    scope = {"type": "http", "path": "/", "headers": [], "state": {"caller": Caller(None, False, "", True)}}
    with nullcontext() if is_whole else pytest.raises(Abandoned):
        asyncio.run(dispatch.Dispatch(route, None, None, asyncio.Event())(scope, receive, None))
    assert len(messages) == (not is_whole)
