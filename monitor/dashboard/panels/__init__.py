"""The readings and bars around the traces."""
