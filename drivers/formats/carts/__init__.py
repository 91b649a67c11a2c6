"""The formats of hospital ECG machines."""
