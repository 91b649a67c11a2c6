"""Every command, with its menu and its key."""
