"""What is read off the diagrams: probabilities, cut sets and importance."""
