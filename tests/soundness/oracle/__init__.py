"""What a statement is worth at one point, in fractions. Nothing here imports dwsym."""
