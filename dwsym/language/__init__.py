"""Derivation files and their expression language. Internal."""
