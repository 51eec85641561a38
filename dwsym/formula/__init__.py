"""Formulas as trees: the operators, printing, and the bridge to SymPy. Internal."""
