"""Who stands where in each period of a shift."""
