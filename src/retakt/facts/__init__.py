"""What events and the passing of time do to the facts of a line. Nothing here searches, or makes a plan."""
