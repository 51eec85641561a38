"""Exact arithmetic: rational functions, matrices, series in 1/n and sequences. Internal."""
