"""The proof of a lower bound on cost under the paper's objective."""
