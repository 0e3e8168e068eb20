"""Ordering the units for a plan, and balancing a line for such an order."""
