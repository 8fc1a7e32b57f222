"""Work on a list of tasks as a whole: making a first one, and improving one that is very long."""
