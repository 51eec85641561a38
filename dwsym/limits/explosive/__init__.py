"""Limits and laws of statistics that grow or shrink like powers of explosive roots."""
