"""The `leadwatch` command. Each subcommand is the function of that name in its own module."""
