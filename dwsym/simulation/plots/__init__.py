"""Pictures of simulations and of derived formulas. Internal."""
