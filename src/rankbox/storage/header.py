"""What an SQLite file says of itself, read before SQLite, which might repair it, gets to see it."""

from dataclasses import dataclass

from rankbox.model.checks import FilePath


@dataclass(frozen=True)
class Header:
    is_sqlite: bool
    application_id: bytes
    version: int

    def too_new(self, kind: str, known: int) -> str | None:
        """Why this rankbox cannot read the file's version of the format, if it cannot."""
        if self.version <= known:
            return None
        return (
            f"has the newer {kind} format {self.version}, and this rankbox reads format {known}; "
            "upgrade rankbox"
        )


def read_header(path: FilePath) -> Header | None:
    """The file's header, or None if the file is empty."""
    with open(path, "rb") as file:
        if not (raw := file.read(100)):
            return None
    return Header(raw.startswith(b"SQLite format 3\0"), raw[68:72], int.from_bytes(raw[60:64]))
