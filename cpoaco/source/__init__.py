"""The user's files, read once, and one syntax tree of them. Every rewrite works on that tree."""
