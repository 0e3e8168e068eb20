"""The building blocks of the published methods."""
