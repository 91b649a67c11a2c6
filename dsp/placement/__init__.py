"""The lead-placement check: which electrode to fix, and whether the ECG is fit to record."""
