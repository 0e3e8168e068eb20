"""Task lists and skills matrices as people save them, and the field's benchmark files."""
