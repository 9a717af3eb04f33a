"""Whether a file is on a drive that other machines share."""

import contextlib
import os
import re
from pathlib import Path

_MOUNTS = Path("/proc/self/mounts")
_SHARED = re.compile(
    r"nfs\d?|cifs|smb\w*|9p|afs|beegfs|ceph|gfs2|gpfs|lustre|ocfs2|panfs|vboxsf|virtiofs|wekafs"
    r"|fuse\..*"
)


def is_on_network(path: Path) -> bool:
    """For a resolved path. Linux lists its mounts, and on Windows a share begins with \\\\."""
    kind, depth = "", 0
    with contextlib.suppress(OSError, ValueError):
        for line in _MOUNTS.read_bytes().splitlines():
            _, place, own, *_ = line.split()
            place = re.sub(rb"\\([0-7]{3})", lambda octal: bytes([int(octal[1], 8)]), place)
            folder = Path(os.fsdecode(place))
            if path.is_relative_to(folder) and len(folder.parts) >= depth:
                kind, depth = os.fsdecode(own), len(folder.parts)
    return bool(_SHARED.fullmatch(kind)) or path.drive.startswith("\\\\")
