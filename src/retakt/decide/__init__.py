"""A line's standing, its transitions, proposals, and the events that go out."""
