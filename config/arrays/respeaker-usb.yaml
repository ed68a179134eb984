description: ReSpeaker USB Mic Array v2.0, with the 6-channel firmware
source: ODAS's configuration for the board; not checked on hardware
stream_channels: 6
channels: [1, 2, 3, 4]
reference_channels: [5]
microphones:
  - [-0.032, 0.0, 0.0]
  - [0.0, -0.032, 0.0]
  - [0.032, 0.0, 0.0]
  - [0.0, 0.032, 0.0]
