"""Questions about several lines at once: who should be lent, and who should be trained."""
