"""Voices to finished utterances, and to the people who said them."""
