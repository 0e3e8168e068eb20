"""The services and the command line around the Retakt engine. `retakt_services.client` is the only public module."""
