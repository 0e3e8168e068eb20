"""Questions about a line that change nothing."""
