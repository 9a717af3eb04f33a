"""The judge: which of two pictures is more like the original, by SSIM (Wang et al. 2004)?"""

import os

import numpy as np
from PIL import Image

WINDOW, STEADY_MEAN, STEADY_SPREAD = 8, (0.01 * 255) ** 2, (0.03 * 255) ** 2


def likeness(path: str, original: str) -> float:
    size = Image.open(original).size
    x, y = (np.asarray(Image.open(p).convert("RGB").resize(size), float) for p in (path, original))

    def local(values: np.ndarray) -> np.ndarray:
        sums = np.pad(values.cumsum(0).cumsum(1), ((1, 0), (1, 0), (0, 0)))
        rows = sums[WINDOW:] - sums[:-WINDOW]
        return (rows[:, WINDOW:] - rows[:, :-WINDOW]) / WINDOW**2

    both, squares = local(x) * local(y), local(x) ** 2 + local(y) ** 2
    light = (2 * both + STEADY_MEAN) / (squares + STEADY_MEAN)
    spread = local(x * x + y * y) - squares + STEADY_SPREAD
    return float(np.mean(light * (2 * (local(x * y) - both) + STEADY_SPREAD) / spread))


if __name__ == "__main__":
    original = os.environ["RANKBOX_INSTANCE"]
    a, b = (likeness(os.environ[name], original) for name in ("RANKBOX_A", "RANKBOX_B"))
    print("a" if a > b else "b" if b > a else "tie")
