description: ReSpeaker 6-mic circular array
source: ODAS's configuration for the board; not checked on hardware
stream_channels: 8
channels: [0, 1, 2, 3, 4, 5]
microphones:
  - [-0.0232, 0.0401, 0.0]
  - [-0.0463, 0.0, 0.0]
  - [-0.0232, -0.0401, 0.0]
  - [0.0232, -0.0401, 0.0]
  - [0.0463, 0.0, 0.0]
  - [0.0232, 0.0401, 0.0]
