"""A shift on the PC camera line of Simaria (2006), section 7.2."""
