"""From a model's equations to its moments and the normal forms of its sums. Internal."""
