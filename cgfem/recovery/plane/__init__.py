"""SPR-CD on plane and round parts, with the singular fields of notches split off."""
