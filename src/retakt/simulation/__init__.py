"""Running a plan on random task times, before the floor does."""
