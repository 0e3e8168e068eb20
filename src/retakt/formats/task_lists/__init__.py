"""From the sheets that people keep to a line. A column is judged by its content as well as its header."""
