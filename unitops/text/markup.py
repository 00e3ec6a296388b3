"""The parts of a self-contained page. A plain string is always text; only ``Html`` is markup."""

from __future__ import annotations

import html
import re
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

from unitops.text.display import format_number
from unitops.text.severity import SERIOUS_HEADING, Ranked, by_heading
from unitops.text.toml import printable

if TYPE_CHECKING:
    import pandas as pd

_STYLE = """
*{box-sizing:border-box}
body{font:15px/1.45 system-ui,sans-serif;color:#1c2733;background:#fff;max-width:68rem;
margin:0 auto;padding:1.2rem 1rem 3rem;overflow-wrap:break-word;print-color-adjust:exact}
h1{font-size:1.6rem;margin:0}
h2{font-size:1.15rem;margin:2rem 0 .7rem;padding-bottom:.25rem;border-bottom:1px solid #cfd8e0}
h3{font-size:.95rem;margin:1rem 0 .3rem}
h2,h3{break-after:avoid}
p{margin:.4rem 0}
ul{margin:.4rem 0;padding-left:1.2rem}
small,.note,figcaption{color:#566573;font-size:.85rem;font-weight:400}
.cards{display:grid;grid-template-columns:repeat(auto-fill,minmax(8.8rem,1fr));gap:.5rem;
margin:1rem 0}
.cards div{background:#f0f5f9;border-radius:6px;padding:.5rem .65rem;min-width:0}
.cards div{display:flex;flex-direction:column;justify-content:space-between}
.cards dt{font-size:.8rem;line-height:1.25}
.cards dd{margin:0;font-size:1.2rem;font-weight:600}
.warning,.clear{border-left:4px solid #b7791f;background:#fffaeb;padding:.4rem .8rem;margin:.8rem 0}
.serious{border:2px solid #b91c1c;border-left-width:8px;background:#fef0f0}
.serious strong{color:#b91c1c;font-size:1.1rem}
.clear{border-color:#2f855a;background:#eff8f2}
.grid{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(26rem,100%),1fr));
gap:.8rem 2rem;align-items:start}
.grid.small{grid-template-columns:repeat(auto-fill,minmax(min(15rem,100%),1fr));gap:.6rem}
.grid.vessels{grid-template-columns:repeat(auto-fill,minmax(min(16rem,100%),1fr));gap:0}
.name{display:inline-block;color:#566573;font:.75rem ui-monospace,monospace}
.cards .name{display:block;font-size:.7rem}
.grid>*{min-width:0}
figure{margin:0;break-inside:avoid}
figure svg{display:block;width:100%;height:auto;margin:0 auto}
figcaption{margin-top:.3rem}
.scroll{overflow-x:auto}
.grid+.scroll,figure+.scroll,.note+.grid{margin-top:.9rem}
table{border-collapse:collapse;width:100%;font-size:.87rem;margin-bottom:.5rem}
th,td{text-align:left;padding:.22rem .4rem;border-bottom:1px solid #e6ebf0}
th{color:#566573;font-weight:600}
tr,.law,.cards div{break-inside:avoid}
.number{text-align:right;font-variant-numeric:tabular-nums;white-space:nowrap}
.mark{border:1px solid #aab7c4;border-radius:1rem;padding:0 .5rem;font-size:.75rem;font-weight:400}
.outside,.unconfirmed{color:#c2410c;border-color:#c2410c}
.range{display:grid;grid-template-columns:minmax(0,3fr) minmax(0,2fr);gap:.8rem;align-items:center;
font-size:.87rem;padding:.15rem 0}
.range small{display:block}
.track{position:relative;height:10px;background:#e6ebf0}
.track span{position:absolute;top:0;height:10px;min-width:3px;background:#a5d6b7}
.track .here{top:-4px;height:18px;min-width:4px;margin-left:-2px;background:#1c2733}
.outside .here{background:#c2410c}
@media(max-width:30rem){table{font-size:.75rem}th,td{padding:.2rem .25rem}}
@media print{body{font-size:11px;max-width:none;padding:0}html{font-size:12px}
.scroll{overflow:visible}}
"""
# A Content Security Policy: the browser blocks scripts and network access.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Html(str):
    """Finished markup, which is not escaped again."""


def plain(text: object) -> str:
    """Text in full, with control characters spelled out, as HTML and XML cannot hold them."""
    return printable(str(text), len(str(text)))


def join(parts: Iterable[str]) -> Html:
    """
    >>> join(["a < b", tag("b", "&")])
    'a &lt; b<b>&amp;</b>'
    """
    return Html("".join(p if isinstance(p, Html) else html.escape(plain(p)) for p in parts))


def tag(name: str, *children: str, kind: str = "", **attributes: str) -> Html:
    """An element of the CSS class ``kind``."""
    pairs = {"class": kind, **attributes}.items()
    opening = name + "".join(f' {key}="{html.escape(plain(x))}"' for key, x in pairs if x)
    return Html(f"<{opening}>{join(children)}</{name}>")


def breakable(name: str) -> Html:
    """A long name that a narrow screen may fold after any underscore."""
    return name if isinstance(name, Html) else Html(join([name]).replace("_", "_<wbr>"))


def grouped(text: str) -> str:
    """
    >>> grouped("1234567 to 12345.678, in 2026, or 0.00012345")
    '1,234,567 to 12,345.678, in 2026, or 0.00012345'
    """
    if isinstance(text, Html):
        return text
    return re.sub(r"(?<![\w.,])[1-9]\d{4,14}(?!\w)", lambda found: f"{int(found[0]):,}", text)


def section(heading: str, *children: str) -> Html:
    """A headed part of the page, or nothing if it has no content."""
    return tag("section", tag("h2", heading), *children) if any(children) else Html()


def note(text: str) -> Html:
    return tag("p", text, kind="note")


def bullets(sentences: Iterable[str]) -> Html:
    items = [tag("li", sentence) for sentence in sentences]
    return tag("ul", *items) if items else Html()


def warning(heading: str, sentences: Iterable[str], serious: bool = False) -> Html:
    items, kind = bullets(sentences), "warning serious" if serious else "warning"
    return tag("div", tag("strong", heading), items, kind=kind) if items else Html()


def ranked(warnings: Iterable[Ranked], others: str = "Warnings") -> Html:
    """A box for the serious ones, and one for the ``others``."""
    groups = by_heading(warnings, others)
    serious = warning(SERIOUS_HEADING, groups.get(SERIOUS_HEADING, ()), serious=True)
    return join([serious, warning(others, groups.get(others, ()))])


def grid(*children: str, small: bool = False) -> Html:
    """Side by side where the screen is wide enough: two across, or four ``small`` ones."""
    return tag("div", *children, kind="grid small" if small else "grid")


def cards(rows: Iterable[Sequence[str]]) -> Html:
    """Headline figures, each a name, a number and a unit."""
    items = (
        tag("div", tag("dt", breakable(name)), tag("dd", grouped(number), " ", tag("small", unit)))
        for name, number, unit, *_ in rows
    )
    return tag("dl", *items, kind="cards")


def table(
    rows: Iterable[Sequence[str]], headings: Sequence[str] = (), numeric: Collection[int] = ()
) -> Html:
    """The columns whose positions are in ``numeric`` are set to the right."""

    def line(cell: str, texts: Sequence[str]) -> Html:
        cells = (
            tag(cell, grouped(x), kind="number")
            if i in numeric and cell == "td"
            else tag(cell, breakable(x), style="text-align:right" if i in numeric else "")
            for i, x in enumerate(texts)
        )
        return tag("tr", *cells)

    body = [line("td", row) for row in rows]
    head = tag("thead", line("th", headings)) if headings else ""
    return tag("div", tag("table", head, tag("tbody", *body)), kind="scroll") if body else Html()


def frame_table(frame: pd.DataFrame) -> Html:
    """A DataFrame and its index, with numbers to four digits."""
    flat = frame.reset_index()
    numeric = {i for i, kind in enumerate(flat.dtypes) if kind.kind in "fiu"}
    rows = (
        [format_number(x) if i in numeric else str(x) for i, x in enumerate(row)]
        for row in flat.itertuples(index=False)
    )
    return table(rows, [str(name) for name in flat.columns], numeric)


def display(title: str, *parts: str) -> str:
    """A result for a notebook's cell. The notebook styles it, and is not restyled by it."""
    return str(tag("div", tag("h4", title), *parts))


def page(title: str, subtitle: str, *parts: str) -> str:
    body = "\n".join(join([part]) for part in (tag("h1", title), note(subtitle), *parts))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{tag('title', title)}<style>{_STYLE}</style></head>\n<body>\n{body}\n</body></html>\n"
    )
