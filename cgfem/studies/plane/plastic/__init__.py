"""Elastoplastic plane and round parts, loaded and then unloaded."""
