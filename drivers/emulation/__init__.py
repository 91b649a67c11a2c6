"""Plays a recording as a device would send it, to try a driver with no hardware. Linux only."""
