"""General solvers, measured beside the search."""
