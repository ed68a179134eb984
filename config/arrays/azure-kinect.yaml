description: Azure Kinect
source: the vendor's files; not checked on hardware
stream_channels: 7
channels: [0, 1, 2, 3, 4, 5, 6]
microphones:
  - [0.0, 0.0, 0.0]
  - [-0.04, 0.0, 0.0]
  - [-0.02, 0.035, 0.0]
  - [0.02, 0.035, 0.0]
  - [0.04, 0.0, 0.0]
  - [0.02, -0.035, 0.0]
  - [-0.02, -0.035, 0.0]
