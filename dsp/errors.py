"""The root of every error that Leadwatch raises on purpose."""


class LeadwatchError(Exception):
    """Bad input or a failed device. The message names the cause and the remedy."""
