"""Estimators and tests on data. Internal."""
