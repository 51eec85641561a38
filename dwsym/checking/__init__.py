"""From a claim to its verdict and report. Internal."""
