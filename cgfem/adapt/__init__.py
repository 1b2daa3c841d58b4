"""The adaptive loop, its options and its marking. It knows no kind of analysis by name."""
