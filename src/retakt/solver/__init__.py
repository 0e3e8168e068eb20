"""The search for a plan. Importing `retakt.solver.solve` loads numba and OR-Tools, so nothing else does."""
