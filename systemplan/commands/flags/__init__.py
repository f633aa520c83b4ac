"""The flags that several commands share, and how flags are parsed and listed."""
