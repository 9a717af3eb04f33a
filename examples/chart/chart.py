"""Writes a chart as SVG, in the style that its options give. It needs only Python."""

import argparse
import itertools
import math

PAPERS = {  # The ground and the ink.
    "white": ("#ffffff", "#20242c"),
    "cream": ("#fbf3e2", "#4a3b28"),
    "slate": ("#39465a", "#f0f3f8"),
    "night": ("#10131c", "#dfe5f2"),
}
PALETTES = {
    "classic": ("#2b7bba", "#f08a24", "#3d9c4a"),
    "ocean": ("#1f6fc4", "#19b0bd", "#8a8fe8"),
    "sunset": ("#e5483f", "#f5a531", "#a552b5"),
    "forest": ("#2f8a5b", "#a3b83c", "#b8793f"),
    "candy": ("#f05fa3", "#3fc1f0", "#f2c230"),
}
LATITUDES = {"Reykjavík": 64.1, "Rome": 41.9, "Sydney": -33.9}
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
LEFT, RIGHT, TOP, BOTTOM = 60, 572, 110, 420
STEP = (RIGHT - LEFT) / 12


def daylight(latitude, month):
    """The hours in which the sun's centre is up, in the middle of the month."""
    tilt = math.radians(-23.44) * math.cos(2 * math.pi * (month + 0.83) / 12)
    return 24 / math.pi * math.acos(-math.tan(math.radians(latitude)) * math.tan(tilt))


def place(month, hours):
    return LEFT + STEP * (month + 0.5), BOTTOM - (BOTTOM - TOP) * hours / 24


def frame(style, ink):
    def rule(path):
        return f'<path d="{path}" stroke="{ink}" opacity=".16"/>'

    yield f'<text x="{LEFT}" y="48" font-size="26" font-weight="bold">Hours of daylight</text>'
    for hours in range(0, 25, 6):
        y = place(0, hours)[1]
        yield f'<text x="{LEFT - 10}" y="{y + 5}" text-anchor="end">{hours}</text>'
        if style.grid != "none" or hours == 0:
            yield rule(f"M{LEFT} {y}H{RIGHT}")
    for month, name in enumerate(MONTHS):
        x = place(month, 0)[0]
        yield f'<text x="{x}" y="{BOTTOM + 26}" text-anchor="middle">{name}</text>'
        if style.grid == "full":
            yield rule(f"M{x} {TOP}V{BOTTOM}")


def outline(points, shape):
    path = "M{} {}".format(*points[0])
    if shape == "steps":
        return path + "".join(f"H{x - STEP / 2}V{y}H{x}" for x, y in points[1:])
    if shape == "lines":
        return path + "".join(f"L{x} {y}" for x, y in points[1:])
    heights = [y for _, y in points]
    rises = [(heights[(month + 1) % 12] - heights[month - 1]) / 6 for month in range(12)]
    for ((x0, y0), rise0), ((x1, y1), rise1) in itertools.pairwise(zip(points, rises, strict=True)):
        path += f"C{x0 + STEP / 3} {y0 + rise0} {x1 - STEP / 3} {y1 - rise1} {x1} {y1}"
    return path


def series(style, index, points, colour):
    if style.shape == "bars":
        width = 12 if style.fill else 3 + style.stroke
        bars = "".join(f"M{x + (index - 1) * 12} {BOTTOM}V{y}" for x, y in points)
        yield f'<path d="{bars}" stroke="{colour}" stroke-width="{width}"/>'
        return
    path = outline(points, style.shape)
    if style.fill:
        yield f'<path d="{path}V{BOTTOM}H{points[0][0]}Z" fill="{colour}" opacity=".18"/>'
    yield (
        f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{style.stroke}" '
        'stroke-linejoin="round" stroke-linecap="round"/>'
    )
    for x, y in points if style.dots else ():
        yield f'<circle cx="{x}" cy="{y}" r="{3 + style.stroke * 0.6}" fill="{colour}"/>'


def chart(style):
    ground, ink = PAPERS[style.paper]
    yield (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 600 470" font-size="14" '
        f'font-family="{style.font}" fill="{ink}" style="background: {ground}">'
    )
    yield from frame(style, ink)
    for index, (city, latitude) in enumerate(LATITUDES.items()):
        colour, x = PALETTES[style.palette][index], LEFT + 125 * index
        yield f'<circle cx="{x + 6}" cy="75" r="6" fill="{colour}"/>'
        yield f'<text x="{x + 20}" y="80">{city}</text>'
        points = [place(month, daylight(latitude, month)) for month in range(12)]
        yield from series(style, index, points, colour)
    yield "</svg>"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", choices=PAPERS, default="white")
    parser.add_argument("--palette", choices=PALETTES, default="classic")
    parser.add_argument("--shape", choices=["lines", "curves", "steps", "bars"], default="lines")
    parser.add_argument("--stroke", type=int, default=2)
    parser.add_argument("--fill", action="store_true")
    parser.add_argument("--dots", action="store_true")
    parser.add_argument("--grid", choices=["full", "rows", "none"], default="full")
    parser.add_argument(
        "--font", choices=["sans-serif", "serif", "monospace"], default="sans-serif"
    )
    svg = "\n".join(chart(parser.parse_args()))
    print(svg.encode("ascii", "xmlcharrefreplace").decode())
