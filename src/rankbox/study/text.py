"""Text files as editors and spreadsheets save them."""

import codecs
import os
import re

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: str | os.PathLike[str], max_bytes: int) -> str:
    """The file's text with plain newlines, or a ValueError that names the cause.

    It may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > max_bytes:
        raise ValueError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        # Joined files have marks in the middle, and DOS tools end a file with Ctrl-Z.
        text = text.replace("\ufeff", "").rstrip("\x1a")
        if not _CONTROL_CHARACTER.search(text):
            return re.sub(r"\r\n?", "\n", text)
    raise ValueError(f"{path} is not a text file; save it as plain text or CSV, in UTF-8")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    if b"\0" not in data:
        return ["utf-8", "cp1252"]
    # Without a mark, the zero bytes of ASCII characters give the width and the byte order away.
    order = "le" if data[1::2].count(0) > data[::2].count(0) else "be"
    wide = data.count(0) * 4 > len(data)
    return [f"utf-32-{order}", f"utf-16-{order}"] if wide else []
