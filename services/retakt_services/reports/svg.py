"""Drawing in SVG. Every text and attribute is escaped on the way out."""

import math
from typing import Self
from xml.etree import ElementTree

from markupsafe import Markup

from retakt.text import amount

#: The width of a typical letter, in pixels.
LETTER = 6.6


class Node:
    def __init__(self, element: ElementTree.Element) -> None:
        self._element = element

    def add(self, tag: str, kind: str = "", text: str | None = None, /, **attributes: object) -> "Node":
        """`kind` is its CSS class. An underscore in an attribute's name stands for a hyphen."""
        values = {
            name.replace("_", "-"): f"{v:.1f}" if isinstance(v, float) else str(v) for name, v in attributes.items()
        }
        child = ElementTree.SubElement(self._element, tag, values | ({"class": kind} if kind else {}))
        child.text = text
        return Node(child)

    def titled(self, title: str) -> Self:
        self.add("title", "", title)
        return self

    def label(self, text: str, x: float, y: float, kind: str = "", room: float = math.inf) -> None:
        """Cut short to fit in `room` pixels."""
        if len(text) * LETTER > room:
            text = text[: max(0, int(room / LETTER) - 1)].rstrip() + "…" if room > 3 * LETTER else ""
        if text:
            self.add("text", kind, text, x=float(x), y=float(y))


class Chart(Node):
    def __init__(self, width: float, height: float, description: str) -> None:
        size = {"width": f"{width:.0f}", "height": f"{height:.0f}", "viewBox": f"0 0 {width:.0f} {height:.0f}"}
        about = {"class": "chart", "role": "img", "aria-label": description, "xmlns": "http://www.w3.org/2000/svg"}
        super().__init__(ElementTree.Element("svg", size | about))
        hatch = self.add("defs").add(
            "pattern", id="hatch", width=6, height=6, patternUnits="userSpaceOnUse", patternTransform="rotate(45)"
        )
        hatch.add("rect", "hatch-ground", width=6, height=6)
        hatch.add("rect", "hatch-stripe", width=2, height=6)

    def markup(self) -> Markup:
        return Markup(ElementTree.tostring(self._element, encoding="unicode"))


class Axis:
    """From values to pixels, with round ticks."""

    def __init__(self, low: float, high: float, start: float, end: float, *, whole: bool = False) -> None:
        span = high - low or abs(high) or 1.0
        power = 10.0 ** math.floor(math.log10(span / 5))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * 6 >= span)
        step = max(1.0, step) if whole else step
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        self.ticks = [step * number for number in range(first, max(last, first + 1) + 1)]
        self._start, self._scale = start, (end - start) / (self.ticks[-1] - self.ticks[0])

    def __call__(self, value: float) -> float:
        return self._start + (value - self.ticks[0]) * self._scale

    def draw_across(self, chart: Node, left: float, right: float) -> None:
        for tick in self.ticks:
            chart.add("line", "grid", x1=float(left), x2=float(right), y1=self(tick), y2=self(tick))
            chart.label(amount(tick), left - 6, self(tick) + 4, "tick end")

    def draw_down(self, chart: Node, top: float, bottom: float) -> None:
        for tick in self.ticks:
            chart.add("line", "grid", x1=self(tick), x2=self(tick), y1=float(top), y2=float(bottom))
            chart.label(amount(tick), self(tick), bottom + 15, "tick middle")
