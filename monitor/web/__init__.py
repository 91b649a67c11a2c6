"""The view for browsers: read-only, behind a token, and served by the command that monitors."""
