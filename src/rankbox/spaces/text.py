"""Text files as editors and spreadsheets save them."""

import codecs
import contextlib
import json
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
_LONGEST_QUOTE = 80
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
# Another script, or damaged UTF-8. Windows-1252 would garble it, which only a comment can bear.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")
# YAML takes these for line breaks or refuses them, and TOML refuses the first.
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


def read_text(
    path: str | os.PathLike[str],
    max_bytes: int,
    keeps_line_ends: bool = False,
    allows_controls: bool = False,
) -> str:
    """The file's text with plain newlines, or those of Windows, or a ValueError with the cause.

    It may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252.
    `allows_controls` is for files that quote a program's output, with its colours.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > max_bytes:
        raise ValueError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    text = _decode(data, path)
    if text is None or ("\0" in text if allows_controls else _CONTROL_CHARACTER.search(text)):
        raise ValueError(f"{path} is not plain text; save it as text or CSV, in UTF-8")
    text = text.replace("\ufeff", "")  # Files that were joined have marks in the middle.
    return re.sub(r"\r(?!\n)" if keeps_line_ends else r"\r\n?", "\n", text)


def quoted(text: str) -> str:
    """For a message."""
    return repr(shortened(text))


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."


def literal(value: object, colon: str = ":") -> str:
    """A value that JSON, TOML and YAML read alike, but for what follows a table's key."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, dict):
        entries = (f"{literal(str(key))}{colon} {literal(own)}" for key, own in value.items())
        return f"{{{', '.join(entries)}}}"
    if isinstance(value, float):
        # YAML 1.1 takes 1e-06 for a text.
        digits, e, exponent = repr(value).partition("e")
        return repr(value) if "." in digits else f"{digits}.0{e}{exponent}"
    text = json.dumps(value, ensure_ascii=False)
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _decode(data: bytes, path: object) -> str | None:
    marked = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]
    if not marked and b"\0" in data:
        # The zero bytes of ASCII characters give a wide encoding's byte order away.
        order = "le" if data[1::2].count(0) > data[::2].count(0) else "be"
        marked = [f"utf-32-{order}", f"utf-16-{order}"] if data.count(0) * 4 > len(data) else []
    for encoding in marked or ["utf-8"]:
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(encoding)
    if marked or b"\0" in data:
        return None
    for number, line in enumerate(data.splitlines(), 1):
        if _NOT_WESTERN.search(line.partition(b"#")[0]):
            raise ValueError(
                f"{path}, line {number}: this is neither UTF-8 nor Windows-1252; save it as UTF-8"
            )
    return data.decode("cp1252", errors="replace")
