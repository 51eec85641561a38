"""Committed output of the code generator. Internal."""
