"""Matplotlib figures as inline SVG, with no pyplot and no trace in the user's settings."""

import hashlib
import io
import textwrap
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any
from xml.etree import ElementTree

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from unitops.text.markup import Html, plain, tag

INK, GREY, BLUE, ORANGE, GREEN = "#1c2733", "#8a97a4", "#1f6fb2", "#c2410c", "#2f855a"
PALE_BLUE = "#a9cdea"

_SETTINGS: Any = {
    # Text stays text: it can be searched and copied, and a "$" in a name starts no formula.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "svg.hashsalt": "unitops",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "axes.axisbelow": True,
    "grid.color": "#e6ebf0",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 150,
}
_WIDEST = 120  # CSS pixels per inch; any wider and the labels dwarf the page's text.


def house_style() -> AbstractContextManager[None]:
    return matplotlib.style.context(["default", _SETTINGS])


def chart(
    draw: Callable[[Figure], object],
    description: str,
    size: tuple[float, float] = (4.6, 3.4),
    caption: str = "",
) -> Html:
    """What ``draw`` puts on a figure of ``size`` inches. ``description`` is for screen readers."""
    stream = io.StringIO()
    with house_style(), warnings.catch_warnings():
        # The browser sets the text, and has fonts for the scripts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size, layout="constrained")
        draw(figure)
        figure.savefig(stream, format="svg", metadata={"Date": None})
    svg = _inline(stream.getvalue(), description, size[0])
    return tag("figure", svg, tag("figcaption", caption) if caption else "")


def label(text: str, width: int = 44) -> str:
    """A user's text as a label, folded so that it cannot squeeze the plot away."""
    return textwrap.fill(plain(text), width, max_lines=3, placeholder="...")


def log_ticks(axis: Any) -> None:
    """Number a logarithmic axis, whose usual labels are formulas."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def _inline(document: str, description: str, inches: float) -> Html:
    """Strip what only a file needs, and keep the ids apart from those of other figures."""
    prefix = "f" + hashlib.sha256((plain(description) + document).encode()).hexdigest()[:8] + "-"
    root = ElementTree.fromstring(document)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: x for key, x in element.attrib.items()}
        for key, x in element.attrib.items():
            if key == "id":
                element.set(key, prefix + x)
            elif key == "href" and x.startswith("#"):
                element.set(key, f"#{prefix}{x[1:]}")
            else:
                element.set(key, " ".join(x.replace("url(#", f"url(#{prefix}").split()))
    for metadata in root.findall("metadata"):
        root.remove(metadata)
    root.attrib = {
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-label": plain(description),
        "style": f"max-width:{inches * _WIDEST:.0f}px",
    }
    return Html(ElementTree.tostring(root, encoding="unicode"))
