"""Pictures of solids. A plane run imports none of this."""
