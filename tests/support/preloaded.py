"""What the parent of the forked services loads, so that none of them has to. Only that process imports this."""

import retakt
import retakt_services.app
import retakt_services.cli.services
import retakt_services.embedded.service
import retakt_services.gateway.service
import retakt_services.hosting
import retakt_services.monitor.service
import retakt_services.rebalancer.service
import retakt_services.relays.mqtt  # noqa: F401

retakt.warm_up()
