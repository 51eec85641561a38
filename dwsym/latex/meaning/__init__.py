"""From a formula's tree to the statement that it makes. Internal."""
