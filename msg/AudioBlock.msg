# A block of multichannel PCM.

std_msgs/Header header  # stamp: capture time of the first sample; frame_id: the array's frame
uint32 sample_rate      # Hz
uint16 channels         # count
string sample_format    # S8, U8, S16LE, U16LE, S24LE, U24LE, S24_32LE, U24_32LE, S32LE, U32LE, F32LE or F64LE
uint8[] data            # bytes; channels interleaved, little-endian
