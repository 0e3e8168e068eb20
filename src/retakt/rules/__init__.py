"""The one definition of a valid plan, and of why none exists. It shares nothing with the search."""
