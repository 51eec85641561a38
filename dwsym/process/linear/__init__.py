"""Stable linear models, solved by the Yule–Walker equations. Internal."""
