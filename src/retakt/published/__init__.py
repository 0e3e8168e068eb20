"""The methods of the papers, one to a file. `kit` holds what they share, and `running` applies them to a line."""
