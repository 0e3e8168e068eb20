"""How a line's state is stored: as records, which are the same in the state topic and in SQLite."""
