"""A hunt for wrong verdicts: random claims, each verdict judged by an independent oracle."""
