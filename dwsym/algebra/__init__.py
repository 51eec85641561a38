"""The exact algebra: models, normal forms, expansions and signs. Internal."""
