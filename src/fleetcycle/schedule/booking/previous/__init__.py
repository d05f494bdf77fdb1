"""What a previous schedule gives to a new one, and what became of it."""
