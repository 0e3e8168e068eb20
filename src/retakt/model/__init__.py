"""The documents that Retakt reads and writes: lines, plans, policies and events."""
