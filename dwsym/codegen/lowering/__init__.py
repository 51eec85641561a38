"""From a formula to assignments and loops, in no particular language. Internal."""
