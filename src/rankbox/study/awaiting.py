"""Runs the coroutines of an `async def` objective, on an event loop in a thread of its own.

The caller's loop, such as a notebook's, stands still until the run returns, so it cannot serve.
"""

import contextlib
import inspect
import threading
from collections.abc import Awaitable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import asyncio

_SECONDS_TO_CANCEL = 5


class Awaiter:
    """All trials of a run share its loop, so they can share a client or a semaphore."""

    def __init__(self, is_remote: bool = False) -> None:
        self._is_remote, self._lock = is_remote, threading.Lock()
        self._running: tuple[asyncio.AbstractEventLoop, threading.Thread] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Nobody would close the copy in another process, so that has a loop for each call."""
        return Awaiter, (True,)

    def __call__(self, value: Any) -> Any:
        """What the value comes to. Any thread may wait for one."""
        if not inspect.isawaitable(value):
            return value
        import asyncio

        if self._is_remote:
            answer, error = asyncio.run(_outcome(value))
        else:
            answer, error = asyncio.run_coroutine_threadsafe(_outcome(value), self._loop()).result()
        if error:
            raise error
        return answer

    def close(self) -> None:
        """Cancel what is still running."""
        if self._running:
            loop, thread = self._running
            loop.call_soon_threadsafe(loop.stop)
            thread.join(_SECONDS_TO_CANCEL)

    def _loop(self) -> "asyncio.AbstractEventLoop":
        import asyncio

        def serve(loop: asyncio.AbstractEventLoop) -> None:
            with contextlib.closing(asyncio.Runner(loop_factory=lambda: loop)) as runner:
                runner.get_loop().run_forever()

        with self._lock:
            if not self._running:
                loop = asyncio.new_event_loop()
                # Named as a worker is, since it too rests while the model works.
                thread = threading.Thread(None, serve, "rankbox_async", [loop], daemon=True)
                self._running = loop, thread
                thread.start()
            return self._running[0]


async def _outcome(value: Awaitable[Any]) -> tuple[Any, BaseException | None]:
    """An exception comes back as it is. asyncio would copy some, and stop its loop for others."""
    try:
        return await value, None
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        return None, error
