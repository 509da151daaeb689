"""What makes two functions of a user's the same: their code, their values and their files."""
