"""Signal processing and the lead system: arrays in, results out."""
