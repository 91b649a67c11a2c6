"""Fits the network that says what a few seconds of waveform show."""
