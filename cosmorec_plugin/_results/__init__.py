"""What is read off a solution, and how a history is stored."""
