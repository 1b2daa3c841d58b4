"""Where each statement acts on a plane or a round part."""
