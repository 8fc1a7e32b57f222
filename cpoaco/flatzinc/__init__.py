"""Reading, rewriting and extending FlatZinc: text in, text out."""
