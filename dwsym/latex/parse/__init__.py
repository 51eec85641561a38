"""From a formula's tokens to its tree. Internal."""
