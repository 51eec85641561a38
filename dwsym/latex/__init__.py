"""From a paper's LaTeX to claims. Internal."""
