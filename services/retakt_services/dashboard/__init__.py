"""The supervisor's pages. The server draws them, and a small script keeps them up to date."""
