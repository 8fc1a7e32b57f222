"""From the user's files to FlatZinc, and from a solution back to the model's terms."""
