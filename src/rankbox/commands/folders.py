"""The temporary folders in which settings are prepared and run."""

import contextlib
import os
import shutil
import stat
import tempfile
import threading
import uuid
from collections.abc import Collection, Iterator

from rankbox.commands.guard import guarded


class Folder:
    def __init__(self, key: bytes) -> None:
        self.key, self.users, self.is_prepared = key, 0, False
        self.preparing = threading.Lock()
        # Unlike that of `mkdtemp`, the guard can hear of this path before the folder exists.
        self.path = os.path.join(tempfile.gettempdir(), f"rankbox-{uuid.uuid4().hex[:12]}")
        with contextlib.ExitStack() as cleanup:
            cleanup.enter_context(guarded({"folder": self.path}))
            os.mkdir(self.path, stat.S_IRWXU)
            cleanup.callback(remove, self.path)
            self.close = cleanup.pop_all().close


class Folders:
    """Any thread may use them. None goes while a trial is in it."""

    def __init__(self) -> None:
        self._folders: list[Folder] = []
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def use(self, key: bytes, needed: Collection[bytes], is_shared: bool) -> Iterator[Folder]:
        """A folder of that setting. First all go that are not `needed`, even its own.

        Unless it `is_shared`, a setting has as many folders as trials at once.
        """
        self.keep(needed)
        with self._lock:
            own = (f for f in self._folders if f.key == key and (is_shared or not f.users))
            if not (folder := next(own, None)):
                self._folders.append(folder := Folder(key))
            folder.users += 1
        try:
            yield folder
        finally:
            with self._lock:
                folder.users -= 1

    def keep(self, needed: Collection[bytes]) -> None:
        with self._lock:
            idle = [own for own in self._folders if not (own.users or own.key in needed)]
            self._folders = [own for own in self._folders if own not in idle]
        for folder in idle:
            folder.close()


def remove(path: str) -> None:
    """Also where a build has made its folders read-only, as Go's and Bazel's do."""
    shutil.rmtree(path, ignore_errors=True)
    if os.path.isdir(path) and not os.path.islink(path):
        for parent, names, _ in os.walk(path):
            for inner in (os.path.join(parent, name) for name in names):
                with contextlib.suppress(OSError):
                    if not os.path.islink(inner):
                        os.chmod(inner, stat.S_IRWXU)
        shutil.rmtree(path, ignore_errors=True)
