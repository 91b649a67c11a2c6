"""Many recordings: which folder each gets, who analyses it, and the index of them all."""
