"""The set-up view: which electrode to fix."""
