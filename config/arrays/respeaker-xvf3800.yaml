description: ReSpeaker XVF3800, with the 6-channel firmware
source: the vendor's files; not checked on hardware
stream_channels: 6
channels: [2, 3, 4, 5]
microphones:
  - [0.033, -0.033, 0.0]
  - [0.033, 0.033, 0.0]
  - [-0.033, 0.033, 0.0]
  - [-0.033, -0.033, 0.0]
