"""Tables of poses, voice activity and truth, as users save them."""
