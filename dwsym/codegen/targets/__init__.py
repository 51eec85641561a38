"""The output languages. Internal."""
