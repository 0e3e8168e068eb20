"""The decision function: a line's state and some events in, its next state and outgoing events out."""
