"""What a compiled model reveals about itself: its costs, its relaxation and its graph."""
