"""Prometheus metrics: those of the lines, and those of a service itself."""
