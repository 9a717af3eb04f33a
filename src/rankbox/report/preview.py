"""The output of a judged study's result, to be put into its page."""

import base64
from typing import NamedTuple

from rankbox.judging.content import FORMATS, decoded, harmless
from rankbox.judging.outputs import kept_as
from rankbox.report.study_view import StudyView

_LARGEST, _LONGEST_TEXT = 4_000_000, 10_000


class Preview(NamedTuple):
    kind: str
    content: str
    """The text or the markup, and for a picture or a sound an address that holds it."""


def of_result(study: StudyView) -> Preview | None:
    key, name = study.about.preview or ("", "")
    best, path = study.summary.best, kept_as(study.path, name)
    if not (best and best.key.hex() == key and path and path.stat().st_size <= _LARGEST):
        return None
    (kind, media_type, _), data = FORMATS[path.suffix[1:]], path.read_bytes()
    if kind == "html":
        return Preview(kind, decoded(data))
    if kind == "text":
        text = harmless(decoded(data))
        return Preview(kind, text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…")
    return Preview(kind, f"data:{media_type};base64,{base64.b64encode(data).decode()}")
