"""Limits that are functionals of Brownian motion."""
