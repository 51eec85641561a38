"""Reading one series from a data file, as people save them. Internal."""
