"""What the rules imply before any search: where each task can be, and who can stand where."""
