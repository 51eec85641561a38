"""Paths, Monte Carlo studies and their pictures. Internal."""
