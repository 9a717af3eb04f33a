"""Writes the finest JPEG of a picture that fits into 1,500 bytes to standard output."""

import argparse
import bisect
import io
import sys

from PIL import Image, ImageFilter

BYTES = 1500
COARSENESS = [1.03**step for step in range(-60, 100)]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("picture")
parser.add_argument("--subsampling", default="4:2:0")
parser.add_argument("--optimize", action="store_true", help="fit the Huffman codes")
parser.add_argument("--progressive", action="store_true")
parser.add_argument("--flatness", type=float, default=0, help="1 treats all frequencies alike")
parser.add_argument("--colour", type=float, default=1, help="how coarse colour is beside light")
parser.add_argument("--blur", type=float, default=0)
parser.add_argument("--scale", type=float, default=1)
options = parser.parse_args()

picture = Image.open(options.picture).convert("RGB").filter(ImageFilter.GaussianBlur(options.blur))
picture = picture.resize([round(options.scale * length) for length in picture.size])
picture.save(standard := io.BytesIO(), "JPEG", quality=50)
light, colour = Image.open(standard).quantization.values()


def encoded(coarseness: float) -> bytes:
    def table(steps: list[int], factor: float) -> list[int]:
        flattened = (step ** (1 - options.flatness) * 40**options.flatness for step in steps)
        return [min(max(round(factor * step), 1), 255) for step in flattened]

    picture.save(
        file := io.BytesIO(),
        "JPEG",
        qtables=[table(light, coarseness), table(colour, coarseness * options.colour)],
        subsampling=options.subsampling,
        optimize=options.optimize,
        progressive=options.progressive,
    )
    return file.getvalue()


finest = bisect.bisect(COARSENESS, False, key=lambda own: len(encoded(own)) <= BYTES)
if finest == len(COARSENESS):
    sys.exit(f"it does not fit into {BYTES} bytes")
sys.stdout.buffer.write(encoded(COARSENESS[finest]))
