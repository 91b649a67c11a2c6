"""The one settings object, validated once at the edge."""

from leadwatch.monitor.settings.files import load_settings, user_settings_path
from leadwatch.monitor.settings.model import Settings

__all__ = ["Settings", "load_settings", "user_settings_path"]
