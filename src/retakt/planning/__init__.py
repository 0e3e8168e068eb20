"""The one entrance to the search, `planner.Planner`, and the stages behind it."""
