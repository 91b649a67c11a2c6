"""What was monitored, kept on disk for a time: one SQLite file for each stay of a patient."""
