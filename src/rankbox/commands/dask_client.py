"""Connects to a Dask cluster, and finds out at once if it cannot work for us."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

CONNECT_SECONDS = 10

_LAST_PORT = 65_535
_LOGGERS = ("distributed", "distributed.client", "tornado", "tornado.application")
_T = TypeVar("_T")


class Connection:
    def __init__(self, client: Any, address: str, fault: type[Exception]) -> None:
        self.client, self._address, self._fault = client, address, fault

    def call(self, method: Callable[..., _T], *arguments: object, **options: object) -> _T:
        """The scheduler can vanish during any call, and Dask has many errors for that."""
        try:
            if self.client.status == "running":
                return method(*arguments, **options)
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError):
                raise
        raise self.lost()

    def lost(self) -> Exception:
        return self._fault(f"lost the Dask scheduler at {self._address}")


@contextlib.contextmanager
def connected(address: str, module: str, fault: type[Exception]) -> Iterator[Connection]:
    """All of the cluster must be able to import the module. Its faults raise `fault`."""
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError as error:
        raise ImportError("--dask needs Dask: install rankbox with its extra 'dask'") from error
    with _quiet():
        try:
            # A client that fails to parse its address goes on trying, and hangs at exit.
            if not 0 < get_address_host_port(address)[1] <= _LAST_PORT:
                raise ValueError("no such port")
            client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except OSError as error:
            raise fault(f"no Dask scheduler answers at {address}") from error
        except (ValueError, RuntimeError) as error:
            raise ValueError(f"{address!r} is no address such as tcp://HOST:8786") from error
        try:
            # Without rankbox a task cannot be unpacked, and a Dask worker dies of that.
            cluster, check = Connection(client, address, fault), _import_check()
            found = {
                f"scheduler at {address}": cluster.call(client.run_on_scheduler, check, module)
            }
            for worker, own in cluster.call(client.run, check, module, on_error="ignore").items():
                found[f"worker at {worker}"] = own
            for who, missing in found.items():
                if missing:
                    raise fault(
                        f"the Dask {who} cannot import rankbox ({missing}); install the same "
                        "rankbox there as here"
                    )
            yield cluster
        finally:
            # Dask raises this if it closes just as its wait for a lost scheduler runs out.
            with contextlib.suppress(RuntimeError):
                client.close()


def _import_check() -> Callable[[str], str | None]:
    """A nested function travels whole, and so it runs where rankbox is missing."""

    def fault_of_importing(module: str) -> str | None:
        try:
            __import__(module)
        except ImportError as error:
            return str(error)
        return None

    return fault_of_importing


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask's client logs a traceback for each fault that we report in a line."""
    with contextlib.ExitStack() as undo:
        for logger in map(logging.getLogger, _LOGGERS):
            undo.callback(setattr, logger, "handlers", logger.handlers)
            logger.handlers = [logging.NullHandler()]
        yield
