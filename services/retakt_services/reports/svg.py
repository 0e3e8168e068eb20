"""Drawing in SVG. Every text and attribute is escaped on the way out."""

import math
from collections import defaultdict
from typing import Self
from xml.etree import ElementTree

from markupsafe import Markup

from retakt.text import amount

#: In pixels. The widths are those of a wide font, so that what fits here fits in any usual one.
_HEIGHT, _NARROW, _DIGIT, _CAPITAL, _WIDE, _BOLD = 14, 4.8, 7.4, 9.2, 12, 1.14
_CELL = 60


def width_of(text: str, *, is_bold: bool = False) -> float:
    def of(letter: str) -> float:
        if letter in "mwMW%@+" or ord(letter) > 0x17F:
            return _WIDE
        return _NARROW if letter in " .,:;|!'ijlftr()-" else _CAPITAL if letter.isupper() else _DIGIT

    return sum(map(of, text)) * (_BOLD if is_bold else 1)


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


class Chart(Node):
    def __init__(self, width: float, height: float, description: str) -> None:
        size = {"width": f"{width:.0f}", "height": f"{height:.0f}", "viewBox": f"0 0 {width:.0f} {height:.0f}"}
        about = {"class": "chart", "role": "img", "aria-label": description, "xmlns": "http://www.w3.org/2000/svg"}
        super().__init__(ElementTree.Element("svg", size | about))
        self._width = width
        self._labels: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        hatch = self.add("defs").add(
            "pattern", id="hatch", width=6, height=6, patternUnits="userSpaceOnUse", patternTransform="rotate(45)"
        )
        hatch.add("rect", "hatch-ground", width=6, height=6)
        hatch.add("rect", "hatch-stripe", width=2, height=6)

    def label(self, text: str, x: float, y: float, kind: str = "", room: float = math.inf, *, cut: bool = True) -> bool:
        """Draw a label if it fits in `room` and touches no earlier one. Returns whether it did.

        With `cut`, a long one is cut short to fit.
        """
        is_bold, whole = "strong" in kind or "over" in kind, text[:200]
        while text and (width := width_of(text, is_bold=is_bold)) > room:
            whole = whole[: min(len(whole) - 1, int(room / _NARROW))]
            text = f"{whole.rstrip()}…" if cut and len(whole) > 3 else ""
        if not text:
            return False
        before = width * (0.5 if "middle" in kind else "end" in kind)
        left = max(0.0, min(x - before, self._width - width))
        cells = [self._labels[cell] for cell in range(int(left // _CELL), int((left + width) // _CELL) + 1)]
        if any(a < left + width + 2 and left < b + 2 and abs(y - c) < _HEIGHT for cell in cells for a, b, c in cell):
            return False
        for cell in cells:
            cell.append((left, left + width, y))
        self.add("text", kind, text, x=float(left + before), y=float(y))
        return True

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

    def draw_across(self, chart: Chart, left: float, right: float) -> None:
        for tick in self.ticks:
            chart.add("line", "grid", x1=float(left), x2=float(right), y1=self(tick), y2=self(tick))
            chart.label(amount(tick), left - 6, self(tick) + 4, "tick end")

    def draw_down(self, chart: Chart, top: float, bottom: float) -> None:
        for tick in self.ticks:
            chart.add("line", "grid", x1=self(tick), x2=self(tick), y1=float(top), y2=float(bottom))
            chart.label(amount(tick), self(tick), bottom + 15, "tick middle")
