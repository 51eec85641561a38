"""Models whose equations are polynomials: GARCH, random coefficients, bilinear. Internal."""
