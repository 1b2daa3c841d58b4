"""What only plane parts have: contact, and sensitivities to the shape."""
