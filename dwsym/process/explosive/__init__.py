"""Linear models with real roots outside the unit circle."""
