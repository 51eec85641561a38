"""From a paper's files to its sentences and formulas. Internal."""
