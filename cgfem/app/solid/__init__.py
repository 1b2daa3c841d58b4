"""The live page of a solid. That of a plane part imports none of this."""
