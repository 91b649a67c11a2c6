"""How far each lead can be trusted: noise per beat, its cause, the best lead and GMSC."""
