"""Setting what a simulation shows beside what was derived. Internal."""
