"""Linear models with trends, unit roots, or values that drift with the sample size."""
