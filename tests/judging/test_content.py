import io
import re
import wave

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

from rankbox.judging.content import FORMATS, decoded, ending_of, followed_by, harmless


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["png", "jpeg", "gif", "webp", "bmp", "avif"])
def test_an_image_gets_the_type_that_its_writer_names(kind):
    data = written(lambda file: Image.new("RGB", (4, 4)).save(file, kind))
    assert FORMATS[ending_of(data)][:2] == ("image", Image.MIME[kind.upper()])


@pytest.mark.parametrize(("kind", "ending"), [("svg", "svg"), ("png", "png"), ("pdf", None)])
def test_what_matplotlib_saves(kind, ending):
    assert ending_of(written(lambda file: Figure((1, 1)).savefig(file, format=kind))) == ending


def test_a_wave_file_is_audio():
    def write(file):
        with wave.open(file, "wb") as sound:
            sound.setparams((1, 2, 8000, 0, "NONE", ""))

    assert FORMATS[ending_of(written(write))][:2] == ("audio", "audio/wav")


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("<!DOCTYPE html>\n<title>x</title>", "html"),
        ("\n <!-- made by a script -->\n<H1>Title</H1>", "html"),
        ("<svg viewBox='0 0 9 9'></svg>", "html"),
        ("<?xml version='1.0'?>\n<svg\n xmlns='http://www.w3.org/2000/svg'/>", "svg"),
        ("<select><option>a</select>", "html"),
        ("<dialog open>Hello", "html"),
        ("<My-Card size=2>Hello</my-card>", "html"),
        ("<progress value=1></progress>", "html"),
        ("<your-name> goes here", "txt"),
        ("<time> is up", "txt"),
        ("<think>A prompt's own tags</think>", "txt"),
        ("Use <b> for bold", "txt"),
        ("<insert name here>", "txt"),
        ("BMW, RIFF, ID3 and OggS are words", "txt"),
        ("\x1b[31mGrüße\x1b[0m", "txt"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_markup_is_told_from_text_in_any_unicode(text, ending, encoding):
    assert ending_of(text.encode(encoding)) == ending
    assert decoded(text.encode(encoding)) == text
    assert decoded(followed_by(text.encode(encoding), "<hr>")) == f"{text}<hr>"


def test_a_terminal_gets_colours_and_no_other_escapes():
    text = "\x1b]0;title\x07\x1b[2J\x1b[1;31mred\x1b[0m\r\n\tplain\x08"
    assert harmless(text) == "red\n\tplain"
    assert harmless(text, keeps_colour=True) == "\x1b[1;31mred\x1b[0m\n\tplain"


@given(st.text("\x1b\x07\x9b\r[];0 mJ\\a"), st.booleans())
def test_no_text_keeps_a_control_character(text, keeps_colour):
    left = re.sub(r"\x1b\[[\d;]*m", "", harmless(text, keeps_colour))
    assert left.isprintable()
