"""States on their way through the records that both stores keep."""

from retakt.engine import LineState
from retakt_services.kafka.stored import Shelf
from retakt_services.states.records import PackedState


class Store:
    """It writes each state over the last of its line, as a service does."""

    def __init__(self, largest=2**20):
        self.shelf, self._largest, self._written = Shelf(), largest, {}

    def write(self, state):
        """Returns the records that it took."""
        earlier = self._written.get(state.id)
        self._written[state.id] = packed = PackedState(state, earlier, self._largest)
        records = dict(packed.records(earlier))
        for key, value in records.items():
            self.shelf.put(key, value)
        return records

    def read(self, line):
        return LineState.load(self.shelf.state(line))
