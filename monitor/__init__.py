"""The application: command line, settings, live sessions, exports and the dashboard."""
