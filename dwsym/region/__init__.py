"""The assumed set of parameter values: what holds on it, and points inside it. Internal."""
