"""What would let a blocked line run, or a slow one meet its takt."""
