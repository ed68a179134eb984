"""The names of the message types that are read and written."""

AUDIO_BLOCK = "lsdd_ros/msg/AudioBlock"
DOA_ARRAY = "lsdd_ros/msg/DoaArray"
TRACK_ARRAY = "lsdd_ros/msg/TrackArray"
VOICE_ACTIVITY = "lsdd_ros/msg/VoiceActivity"
AUDIO_INFO = "audio_common_msgs/msg/AudioInfo"
BARE_AUDIO = "audio_common_msgs/msg/AudioData"
BOOL = "std_msgs/msg/Bool"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"
VOICE_TYPES = (VOICE_ACTIVITY, "audio_utils_msgs/msg/VoiceActivity", BOOL)
