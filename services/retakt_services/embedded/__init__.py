"""`retakt serve`: the whole service in one process, on SQLite."""
