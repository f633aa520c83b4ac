"""Search methods that work on any objective."""
