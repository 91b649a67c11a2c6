"""The speed and endurance of the window. Run them under `xvfb-run -s "-screen 0 1920x1080x24"`."""
