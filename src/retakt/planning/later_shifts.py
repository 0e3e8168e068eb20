"""What a search that looks ahead is told."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retakt.rules.floor import Floor


class LaterShifts(NamedTuple):
    floors: Sequence[Floor]
    last_stations: Mapping[str, str]
    """By worker: where they last worked."""
    is_running: bool
    """Whether the shift that is planned has begun. It is then not disturbed to free people in later ones."""
