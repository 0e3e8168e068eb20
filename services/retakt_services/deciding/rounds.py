"""Under load, routine events are decided in rounds, so that many lines' outcomes share one transaction."""

import asyncio
import contextlib
from collections import deque
from collections.abc import AsyncIterator

#: A larger round would keep the event loop from its other work.
_MOST_LINES = 100
#: Seconds after which a line that is still at work no longer holds up the next round.
_PATIENCE = 0.15


class Rounds:
    """A round ends when its lines' outcomes are stored, and the next then starts. So rounds grow with the load."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[asyncio.Future[None], asyncio.Future[None]]] = deque()
        """For each line: its turn, and the end of that."""
        self._calling: asyncio.Task[None] | None = None

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        start, end = loop.create_future(), loop.create_future()
        self._waiting.append((start, end))
        if self._calling is None or self._calling.done():
            self._calling = loop.create_task(self._call_rounds())
        try:
            await start
            yield
        finally:
            end.set_result(None)

    async def _call_rounds(self) -> None:
        while self._waiting:
            turns = [self._waiting.popleft() for _ in range(min(len(self._waiting), _MOST_LINES))]
            for start, _ in turns:
                if not start.cancelled():
                    start.set_result(None)
            await asyncio.wait([end for _, end in turns], timeout=_PATIENCE)
