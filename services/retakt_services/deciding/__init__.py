"""Running the decision function for many lines at once, as `serve` and the rebalancer both do."""
