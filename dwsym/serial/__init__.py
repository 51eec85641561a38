"""Estimators and tests for serial correlation, on data. Internal."""
