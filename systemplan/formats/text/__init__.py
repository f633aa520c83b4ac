"""Files, encodings and syntax: what every reader needs before the text has a meaning."""
