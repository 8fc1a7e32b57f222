"""Tuning the parameters of a method by iterated F-Race."""
