"""Planning one shift with the later ones in mind. A *pattern* is a plan's tasks at their stations, without people."""
