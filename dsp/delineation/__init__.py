"""The median complex, its wave borders, and what is measured between them."""
