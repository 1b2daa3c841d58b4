"""The live page of `cgfem open`: a case's text, edited by pointing and solved as it changes."""
