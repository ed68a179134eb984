description: miniDSP UMA-8, in raw mode
source: ODAS's configuration for the board; not checked on hardware
stream_channels: 8
channels: [0, 1, 2, 3, 4, 5, 6]
microphones:
  - [0.0, 0.0, 0.0]
  - [0.0, 0.043, 0.0]
  - [0.037, 0.021, 0.0]
  - [0.037, -0.021, 0.0]
  - [0.0, -0.043, 0.0]
  - [-0.037, -0.021, 0.0]
  - [-0.037, 0.021, 0.0]
