"""Several lines at once: who should be lent or trained, and the steps that carry a loan out."""
