"""Finding the models that a paper states, and which of them each formula is about."""
