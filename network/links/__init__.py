"""What happens to a message between its sender and its receiver."""
