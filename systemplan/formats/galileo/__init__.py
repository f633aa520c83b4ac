"""The reader of Galileo files: the static part of that format for dynamic fault trees."""
