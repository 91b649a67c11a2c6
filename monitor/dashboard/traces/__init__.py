"""ECG traces: on the screen, sweeping or still, and on paper."""
