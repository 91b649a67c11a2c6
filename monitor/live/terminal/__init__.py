"""A live session in a terminal."""
