"""The search for lines where several people work on one unit, so that a plan is a schedule."""
