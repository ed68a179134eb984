description: Pepper's head
source: ODAS's configuration for the robot; not checked on hardware
stream_channels: 4
channels: [0, 1, 2, 3]
microphones:
  - [-0.0267, 0.0343, 0.0]
  - [-0.0267, -0.0343, 0.0]
  - [0.0313, 0.0343, 0.0]
  - [0.0313, -0.0343, 0.0]
