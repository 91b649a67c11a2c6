"""`python -m leadwatch` is the `leadwatch` command."""

from leadwatch.monitor.cli.main import main

if __name__ == "__main__":
    main()
