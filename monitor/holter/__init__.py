"""Makes and owns a study: the one pass over a recording, what it found, and the corrections."""
