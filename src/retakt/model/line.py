"""The line document."""

from typing import Self

from pydantic import model_validator

from retakt.model.consistency import check_line
from retakt.model.line_fields import LineFields


class Line(LineFields):
    """An assembly line: its work, its people, its places and its demand."""

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        check_line(self)
        return self
