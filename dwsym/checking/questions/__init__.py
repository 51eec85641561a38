"""One kind of statement to a file, each with a way to prove it and a way to refute it. Internal."""
