description: ReSpeaker 4-mic Raspberry Pi hat
source: ODAS's configuration for the board; not checked on hardware
stream_channels: 4
channels: [0, 1, 2, 3]
microphones:
  - [-0.0405, 0.0, 0.0]
  - [0.0, 0.0405, 0.0]
  - [0.0405, 0.0, 0.0]
  - [0.0, -0.0405, 0.0]
