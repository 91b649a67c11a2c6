"""The formats of watches, patches and straps. Their plain tables are in `text`."""
