"""Tables that say who talks when: voice activity and truth."""
