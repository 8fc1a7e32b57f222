"""What a compiled model reveals about itself: its costs, its relaxation and its graph."""


class Inapplicable(Exception):
    """The model lacks the form that an analysis looks for. The text says in what way."""
