"""`python samples.py FOLDER` cuts 36 thumbnails from the portrait that comes with Matplotlib.

That photograph of Grace Hopper is the US Navy's, and in the public domain.
"""

import random
import sys
from pathlib import Path

from matplotlib import cbook
from PIL import Image

COUNT, SIZE = 36, 128

folder, rng = Path(sys.argv[1]), random.Random(1)
folder.mkdir(exist_ok=True)
with Image.open(cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)) as photo:
    for number in range(COUNT):
        side = rng.randrange(160, 400)
        left, top = (rng.randrange(length - side) for length in photo.size)
        part = photo.resize((SIZE, SIZE), box=(left, top, left + side, top + side))
        part.save(folder / f"{number:02}.png")
