"""The one interface to a solver, and the back ends behind it."""
