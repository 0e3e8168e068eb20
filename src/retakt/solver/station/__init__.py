"""The account of a station: what its tasks add up to, whether another fits, and what a change would do.

The beam and the annealers all keep their stations through `account`. Code that needs only sums of time, such as the
repair tree and the published methods, uses `loads`. The validator and CP-SAT have their own, so that each checks this.
"""
