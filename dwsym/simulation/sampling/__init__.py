"""Drawing paths, and computing statistics on them. Internal."""
