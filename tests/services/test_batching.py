import asyncio

import pytest

from retakt_services.batching import Batcher


async def test_what_comes_during_a_write_shares_the_next_and_a_failure_reaches_only_its_own_batch():
    batches, may_end = [], asyncio.Event()

    async def write(items):
        batches.append(items)
        await may_end.wait()
        if "bad" in items:
            raise OSError("the disk is full")
        return [item.upper() for item in items]

    batcher = Batcher(write)
    first = batcher.submit("bad")
    await asyncio.sleep(0)
    dropped, kept = batcher.submit("a"), batcher.submit("b")
    dropped.cancel()
    may_end.set()
    with pytest.raises(OSError, match="full"):
        await first
    assert await kept == "B"
    assert batches == [["bad"], ["a", "b"]]
