"""Tells from its content what a command has written."""

import codecs
import re
from typing import Literal, NamedTuple


class Format(NamedTuple):
    kind: Literal["text", "image", "html", "audio"]
    media_type: str
    signature: bytes | None = None
    """A pattern for the first bytes, unless the format is one of text."""


FORMATS = {
    "txt": Format("text", "text/plain; charset=utf-8"),
    "html": Format("html", "text/html"),
    "svg": Format("image", "image/svg+xml"),
    "png": Format("image", "image/png", rb"\x89PNG\r\n\x1a\n"),
    "jpg": Format("image", "image/jpeg", rb"\xff\xd8\xff"),
    "gif": Format("image", "image/gif", rb"GIF8[79]a"),
    "webp": Format("image", "image/webp", rb"RIFF....WEBP"),
    "avif": Format("image", "image/avif", rb"....ftypavi[fs]"),
    "bmp": Format("image", "image/bmp", rb"BM....\0\0\0\0"),
    "wav": Format("audio", "audio/wav", rb"RIFF....WAVE"),
    "mp3": Format("audio", "audio/mpeg", rb"ID3[\2-\4]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]"),
    "aac": Format("audio", "audio/aac", rb"\xff[\xf1\xf9]"),
    "ogg": Format("audio", "audio/ogg", rb"OggS\0"),
    "flac": Format("audio", "audio/flac", rb"fLaC[\0\x80]"),
    "m4a": Format("audio", "audio/mp4", rb"....ftypM4A "),
}
"""By the ending of a file's name."""

_PROLOGUE = r"(?:\s|<\?.*?\?>|<!--.*?-->|<!doctype\s+svg(?:[^>\[]|\[.*?\])*+>)*+"
# Without its namespace, a browser draws SVG only as a part of HTML.
_SVG = re.compile(rf"{_PROLOGUE}<svg\s[^>]*?\bxmlns\s*=", re.I | re.S)
_TAGS = (
    "!doctype\\s+html|html|head|body|meta|title|link|style|script|svg|canvas|img|audio|video|a|b|i|"
    "p|br|hr|h[1-6]|div|span|pre|code|em|strong|font|center|ul|ol|dl|table|form|label|input|button|"
    "main|nav|header|footer|section|article|aside|figure|blockquote|details|iframe|"
    "select|textarea|dialog|fieldset|base|embed|wbr"
)
# Text may begin with <time> or <your-name> too, so these count only if they are closed.
_TAGS_TO_CLOSE = (
    "abbr|address|bdi|bdo|big|caption|cite|colgroup|data|datalist|dd|del|dfn|dt|figcaption|"
    "hgroup|ins|kbd|legend|li|map|mark|marquee|math|menu|meter|noscript|object|optgroup|option|"
    "output|picture|progress|q|ruby|s|samp|search|slot|small|strike|sub|summary|sup|tbody|td|"
    "template|tfoot|th|thead|time|tr|tt|u|var"
)
_CUSTOM_TAG = r"[a-z][\w.]*+-[\w.-]*+"
_HTML = re.compile(rf"{_PROLOGUE}<(?:{_TAGS})[\s/>]", re.I | re.S)
_TO_CLOSE = re.compile(rf"{_PROLOGUE}<({_TAGS_TO_CLOSE}|{_CUSTOM_TAG})[\s>]", re.I | re.S)
_BINARY = re.compile(r"[\0-\6\x10-\x19]|\A%PDF-")
_ESCAPE = re.compile(
    r"(?P<colour>\x1b\[[\d;:]*m)|\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\a\x1b]*(?:\a|\x1b\\)"
    r"|\x1b[ -/]*[0-~]|[\0-\x08\x0b-\x1f\x7f-\x9f]"
)


def ending_of(data: bytes) -> str | None:
    """The key in FORMATS, or None for what cannot be shown."""
    for ending, known in FORMATS.items():
        if known.signature and re.match(known.signature, data, re.S):
            return ending
    start = decoded(data[:20_000])
    if _BINARY.search(start):
        return None
    if (tag := _TO_CLOSE.match(start)) and f"</{tag[1].lower()}" in decoded(data).lower():
        return "html"
    return "svg" if _SVG.match(start) else "html" if _HTML.match(start) else "txt"


def decoded(data: bytes) -> str:
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")


def followed_by(data: bytes, ascii_text: str) -> bytes:
    """In the encoding of the data."""
    wide = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    return data + ascii_text.encode(wide.get(data[:2], "ascii"))


def harmless(text: str, keeps_colour: bool = False) -> str:
    """Without the characters and sequences that would steer a terminal."""
    return _ESCAPE.sub(r"\g<colour>" if keeps_colour else "", text)
