"""The paper's objective, and the search that makes use of its form."""
