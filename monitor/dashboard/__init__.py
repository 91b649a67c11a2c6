"""The window: the only part of Leadwatch that uses Qt. It paints what sessions report."""
