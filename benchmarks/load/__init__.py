"""The services under a steady load of events that need no search."""
