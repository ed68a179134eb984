description: Project Aria Gen 1, large frame; the channel order is assumed
source: the vendor's files; not checked on hardware
stream_channels: 7
channels: [0, 1, 2, 3, 4, 5, 6]
microphones:
  - [0.0062, -0.0461, -0.0293]
  - [0.0173, 0.0092, 0.0103]
  - [0.0062, 0.0461, -0.0293]
  - [0.0043, 0.0659, 0.012]
  - [0.011, -0.0548, 0.0131]
  - [-0.095, 0.0723, 0.0083]
  - [-0.095, -0.0723, 0.0083]
