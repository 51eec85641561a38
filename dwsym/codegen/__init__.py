"""From an expression to Python, C or R. Internal."""
