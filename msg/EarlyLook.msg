# A window out of turn, soon after sound has risen out of quiet. It lets a tracker start a track early.

DoaArray doa           # It overlaps the windows before and after it, which the topic doa still gets.
float32[] voiceprints  # no unit: as the values of Voiceprints
