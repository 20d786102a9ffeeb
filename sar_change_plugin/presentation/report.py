"""Reports: single HTML files, in which every text is escaped."""

from __future__ import annotations

import base64
import numbers
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; border-bottom: 3px solid #0072b2; padding-bottom: .3rem }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; margin: .5rem 0 }
th, td { padding: .25rem .8rem; border-bottom: 1px solid #d8dde3; text-align: left;
         vertical-align: top; overflow-wrap: break-word; max-width: 40rem }
thead th { background: #eef2f6 }
tbody th { font-weight: 500 }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
.warning { background: #fff4dc; border-left: 4px solid #e69f00; padding: .4rem .8rem }
figure { margin: 1rem 0 } img { max-width: 100% }
figcaption, footer { color: #55606c; font-size: .9rem } footer { margin-top: 2rem }
h1 + p { font-size: 1.15em }
@page { margin: 18mm }
@media print {
  body { font-size: 10pt; max-width: none; margin: 0; padding: 0 }
  .scroll { overflow-x: visible }
  figure, tr, .warning { break-inside: avoid }
  h1, h2 { break-after: avoid }
  thead { display: table-header-group }
  * { print-color-adjust: exact }
}
"""


class Report:
    """metres_across: the width of its maps on the ground, if that is known."""

    def __init__(self, title: str, metres_across: float | None = None) -> None:
        self._title, self._metres_across = title, metres_across
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def facts(self, facts: Mapping[str, object]) -> None:
        rows = (
            f"<tr><th>{escape(name)}</th><td>{escape(as_text(value))}</td></tr>"
            for name, value in facts.items()
        )
        self._parts.append(f"<table><tbody>{''.join(rows)}</tbody></table>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        def line(tag: str, cells: Sequence[object], like: Sequence[object]) -> str:
            marks = (' class="number"' if _is_numeric(cell) else "" for cell in like)
            texts = (f"<{tag}{m}>{escape(as_text(c))}</{tag}>" for c, m in zip(cells, marks))
            return f"<tr>{''.join(texts)}</tr>"

        body = list(rows)
        self._parts.append(
            f'<div class="scroll"><table><thead>{line("th", header, body[0] if body else header)}'
            f"</thead><tbody>{''.join(line('td', row, row) for row in body)}</tbody></table></div>"
        )

    def maps(self, *panels: Any) -> bytes:
        """`plots.maps`, with scale bars."""
        from . import plots

        return plots.maps(*panels, metres_across=self._metres_across)

    def figure(self, png: bytes, caption: str) -> None:
        source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" src="{source}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(self, warnings: Sequence[str], footer: str) -> str:
        title = escape(self._title)
        notes = [f'<p class="warning">{escape(warning)}</p>' for warning in warnings]
        opening = int("".join(self._parts[:1]).startswith("<p>"))  # the answer
        return (
            '<!DOCTYPE html>\n<html><head><meta charset="utf-8">'
            f'<meta name="generator" content="SAR Change"><title>{title}</title>'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<style>{_CSS}</style></head><body><h1>{title}</h1>\n"
            + "\n".join(self._parts[:opening] + notes + self._parts[opening:])
            + f"\n<footer>{escape(footer)}</footer></body></html>\n"
        )


def as_text(value: object) -> str:
    """Numbers to four significant digits; a dash for what is not known."""
    if value is None or value != value:
        return "–"
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}"
    if isinstance(value, numbers.Real):
        return f"{float(value):,.0f}" if abs(float(value)) >= 1e4 else f"{float(value):.4g}"
    return str(value)


def percent(share: float) -> str:
    if share != share:
        return "–"
    return f"{100 * share:.2g} %" if 0 < share < 1e-4 else f"{100 * share:.2f} %"


def area(metres: float) -> str:
    """Square metres as hectares; a dash for NaN, where the area is not known."""
    return f"{as_text(metres / 1e4)} ha" if metres == metres else "–"


def _is_numeric(cell: object) -> bool:
    if isinstance(cell, str):
        return cell == "–" or cell.endswith((" %", " ha"))
    return cell is None or isinstance(cell, numbers.Real)
