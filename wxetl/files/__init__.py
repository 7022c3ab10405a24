"""What the code that reads files and the code that writes them both need."""
