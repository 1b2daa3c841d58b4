"""From a heap of curves to the outline of a part: healing, clutter, doubts and advice."""
