"""What the moves can keep by construction. Each module or folder recognises one structure."""
