"""A compiled model: its syntax, its decisions and its rewrites. It knows no solver."""
