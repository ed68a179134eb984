/doa_node:
  ros__parameters:
    array: easycom
    array_frame: ''
    channel_count: 0
    cluster_half_width_deg: 10
    far_deg: 25.0
    frame_hop_s: auto
    frame_s: auto
    front_deg: 0.0
    grid_step_deg: auto
    high_hz: auto
    hop_s: auto
    low_hz: auto
    map_threshold: 0.8
    max_pose_gap_s: 0.25
    max_speakers: 3
    max_wait_s: 0.3
    method: wq
    min_probability: 0.0
    min_quality: 0.0
    near_deg: 10.0
    queue_depth: 500
    sample_format: ''
    sample_rate_hz: 0
    similarity: cosine
    smoothing_bins: auto
    smoothing_frames: auto
    speakers: auto
    speaking_topics: ''
    stamp: driver
    threshold: auto
    use_sim_time: false
    vad_timeout_s: 2.0
    window_s: 0.5
    world_frame: world
/tracker_node:
  ros__parameters:
    confirmation: 1.6
    memory_s: 30.0
    publish_tf: false
    publish_voices: false
    speaking_hold_s: 1.1
    use_sim_time: false
    voice_distance_m: 1.0
    voice_prefix: v
    weighting: true
