"""The figures of a plan, and of the change from one plan to the next."""
