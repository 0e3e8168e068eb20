"""`python -m retakt_services` is the `retakt` command."""

from retakt_services.cli import main

main()
