"""CP-SAT models, for proofs on small lines."""
