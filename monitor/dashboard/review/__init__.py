"""Moving through a recording."""
