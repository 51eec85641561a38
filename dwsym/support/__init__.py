"""Files, progress, figures and small pieces of text, which every part may use. Internal."""
