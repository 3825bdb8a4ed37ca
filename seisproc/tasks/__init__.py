"""What each command does, with no Click."""
