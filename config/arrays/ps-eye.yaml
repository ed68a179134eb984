description: PlayStation Eye
source: ODAS's configuration for the device; not checked on hardware
stream_channels: 4
channels: [0, 1, 2, 3]
microphones:
  - [0.0, -0.03, 0.0]
  - [0.0, 0.01, 0.0]
  - [0.0, -0.01, 0.0]
  - [0.0, 0.03, 0.0]
