api:
  Audio: [samples, rate_hz, stamp_s=None, frame='array']
  Estimate: [azimuth_rad, elevation_rad, quality, weight, probability, stddev_rad]
  InputError: [ValueError]
  MicArray: [positions_m, channels]
  Pipeline: [array, settings=None, world_frame='' (keyword), array_frame='' (keyword)]
  Pipeline.push: [event]
  Pipeline.flush: []
  Pose: [stamp_s, position_m, quaternion, parent='world', child='array', static=False]
  Settings: [method='adaptive' (keyword), window_s=0.5 (keyword), hop_s=None (keyword), speakers=None
      (keyword), max_speakers=3 (keyword), min_quality=0.0 (keyword), min_probability=0.0 (keyword), front_deg=0.0
      (keyword), max_wait_s=0.3 (keyword), max_pose_gap_s=0.25 (keyword), vad_timeout_s=2.0 (keyword),
    frame_s=None (keyword), frame_hop_s=None (keyword), low_hz=None (keyword), high_hz=None (keyword),
    grid_step_deg=None (keyword), smoothing_frames=None (keyword), smoothing_bins=None (keyword), threshold=None
      (keyword), similarity='cosine' (keyword), map_threshold=0.8 (keyword), near_deg=10.0 (keyword),
    far_deg=25.0 (keyword), cluster_half_width_deg=10 (keyword)]
  Track: [id, azimuth_rad, rate_rad_s, stddev_rad, speaking, last_heard_s]
  Tracker: [settings=None]
  Tracker.update: [window]
  TrackerSettings: [memory_s=30.0 (keyword), weighting=True (keyword), confirmation=1.6 (keyword), speaking_hold_s=1.1
      (keyword)]
  Voice: [stamp_s, talkers, own_voice=False, source='']
  Window: [stamp_s, duration_s, frame, array_frame, position_m, quaternion, speakers, own_voice, estimates]
  load_array: [name]
  make_array: [microphones, channels=None (keyword)]
options:
  locate: [--array, --array-frame, --audio-topic, --channel-count, --cluster-half-width-deg, --confirmation,
    --far-deg, --frame-hop-s, --frame-s, --front-deg, --grid-step-deg, --help, --high-hz, --hop-s, --low-hz,
    --map-threshold, --max-pose-gap-s, --max-speakers, --max-wait-s, --memory-s, --method, --method adaptive,
    --method base, --method wq, --min-probability, --min-quality, --near-deg, --no-weighting, --output,
    --params, --plot, --poses, --sample-format, --sample-rate-hz, --similarity, --similarity cosine, --similarity
      distance, --smoothing-bins, --smoothing-frames, --speakers, --speaking-hold-s, --speaking-topics,
    --stamp, --stamp arrival, --stamp driver, --stamp end, --stamp ignore, --stamp start, --threshold,
    --tracks, --truth, --truth-frames, --vad, --vad-timeout-s, --vad-topic, --weighting, --window-s, --world-frame,
    -h, -o]
  convert: [--block-s, --help, --output, --poses, --storage, --storage mcap, --storage sqlite3, --truth,
    --vad, -h, -o]
  simulate: [--array, --duration-s, --fan-db, --gain-mismatch-db, --head-motion, --help, --no-own-voice,
    --no-together, --no-walking, --output, --overlap, --own-voice, --pause-s, --raised-deg, --rt60-s,
    --seed, --snr-db, --speech, --storage, --storage mcap, --storage sqlite3, --talkers, --together, --walking,
    -h, -o]
  evaluate: [--array, --array-frame, --audio-topic, --channel-count, --cluster-half-width-deg, --confirmation,
    --far-deg, --frame-hop-s, --frame-s, --front-deg, --grid-step-deg, --help, --high-hz, --hop-s, --html,
    --jobs, --json, --low-hz, --map-threshold, --max-pose-gap-s, --max-speakers, --max-wait-s, --memory-s,
    --method, --method adaptive, --method base, --method wq, --min-probability, --min-quality, --near-deg,
    --no-weighting, --outlier-rate, --params, --poses, --recorded, --sample-format, --sample-rate-hz,
    --similarity, --similarity cosine, --similarity distance, --smoothing-bins, --smoothing-frames, --speakers,
    --speaking-hold-s, --speaking-topics, --stamp, --stamp arrival, --stamp driver, --stamp end, --stamp
      ignore, --stamp start, --threshold, --truth, --truth-frames, --vad, --vad-timeout-s, --vad-topic,
    --weighting, --window-s, --world-frame, -h]
  array list: [--help, -h]
  array show: [--help, --output, -h, -o]
  array check: [--array-frame, --audio-topic, --channel-count, --from, --help, --output, --sample-format,
    --sample-rate-hz, --speaking-topics, --stamp, --stamp arrival, --stamp driver, --stamp end, --stamp
      ignore, --stamp start, --truth-frames, --vad-topic, --world-frame, -h, -o]
presets: [aria-gen1, azure-kinect, easycom, minidsp-uma8, pepper, ps-eye, respeaker-4mic, respeaker-6mic,
  respeaker-usb, respeaker-xvf3800]
executables: [bin/lsdd, lib/lsdd_ros/capture_node, lib/lsdd_ros/demo, lib/lsdd_ros/doa_node, lib/lsdd_ros/player_node,
  lib/lsdd_ros/recorder_node, lib/lsdd_ros/tracker_node]
launch:
  lsdd.launch.py: {use_sim_time: 'false', capture: 'false', tracker: 'false', rviz: 'false', array: '',
    method: '', world_frame: '', array_frame: '', speaking_topics: '', device: '', namespace: '', params_file: computed,
    log_level: info, audio_topic: audio, vad_topic: vad}
  replay.launch.py: {input: null, poses: '', vad: '', truth: '', rate: '1.0', record: '', player: auto,
    namespace: '', use_sim_time: 'true'}
nodes:
  doa_node:
    parameters:
      use_sim_time: {default: false, live: true}
      array: {default: given, live: false}
      world_frame: {default: world, live: false}
      array_frame: {default: '', live: false}
      queue_depth:
        default: 500
        live: false
        range: [1, 5000]
      method: {default: adaptive, live: false}
      window_s:
        default: 0.5
        live: false
        range: [0.1, 10.0]
      hop_s:
        default: auto
        live: false
        range: [0.02, 10.0]
      speakers:
        default: auto
        live: true
        range: [1, 16]
      max_speakers:
        default: 3
        live: true
        range: [1, 16]
      min_quality:
        default: 0.0
        live: true
        range: [0.0, 1000000.0]
      min_probability:
        default: 0.0
        live: true
        range: [0.0, 1.0]
      front_deg:
        default: 0.0
        live: false
        range: [-180.0, 180.0]
      max_wait_s:
        default: 0.3
        live: true
        range: [0.0, 5.0]
      max_pose_gap_s:
        default: 0.25
        live: true
        range: [0.01, 1000000.0]
      vad_timeout_s:
        default: 2.0
        live: true
        range: [0.1, 1000000.0]
      frame_s:
        default: auto
        live: false
        range: [0.016, 0.1]
      frame_hop_s:
        default: auto
        live: false
        range: [0.004, 0.05]
      low_hz:
        default: auto
        live: false
        range: [100.0, 7000.0]
      high_hz:
        default: auto
        live: false
        range: [500.0, 8000.0]
      grid_step_deg:
        default: auto
        live: false
        range: [0.5, 15.0]
      smoothing_frames:
        default: auto
        live: false
        range: [1, 15]
      smoothing_bins:
        default: auto
        live: false
        range: [1, 255]
      threshold:
        default: auto
        live: true
        range: [0.0, 100.0]
      similarity: {default: cosine, live: false}
      map_threshold:
        default: 0.8
        live: false
        range: [0.0, 1.0]
      near_deg:
        default: 10.0
        live: false
        range: [1.0, 90.0]
      far_deg:
        default: 25.0
        live: false
        range: [1.0, 179.0]
      cluster_half_width_deg:
        default: 10
        live: true
        range: [1, 60]
      stamp: {default: driver, live: false}
      sample_format: {default: '', live: false}
      sample_rate_hz:
        default: 0
        live: false
        range: [0, 384000]
      channel_count:
        default: 0
        live: false
        range: [0, 64]
      speaking_topics: {default: '', live: false}
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, /doa: lsdd_ros/msg/DoaArray, /doa/markers: visualization_msgs/msg/MarkerArray,
      /doa/poses: geometry_msgs/msg/PoseArray}
    subscribes: {/audio: lsdd_ros/msg/AudioBlock, /tf: tf2_msgs/msg/TFMessage, /tf_static: tf2_msgs/msg/TFMessage,
      /vad: lsdd_ros/msg/VoiceActivity}
  tracker_node:
    parameters:
      use_sim_time: {default: false, live: true}
      memory_s:
        default: 30.0
        live: true
        range: [0.5, 3600.0]
      weighting: {default: true, live: true}
      confirmation:
        default: 1.6
        live: true
        range: [1.01, 20.0]
      speaking_hold_s:
        default: 1.1
        live: true
        range: [0.0, 10.0]
      publish_tf: {default: given, live: false}
      publish_voices: {default: false, live: false}
      voice_prefix: {default: v, live: false}
      voice_distance_m:
        default: 1.0
        live: false
        range: [0.0, 100.0]
    publishes: {/tf: tf2_msgs/msg/TFMessage, /tracks: lsdd_ros/msg/TrackArray}
    subscribes: {/doa: lsdd_ros/msg/DoaArray}
  capture_node:
    parameters:
      use_sim_time: {default: false, live: true}
      device: {default: '', live: false}
      sample_rate_hz:
        default: 0
        live: false
        range: [0, 384000]
      channel_count:
        default: 0
        live: false
        range: [0, 64]
      array: {default: '', live: false}
      array_frame: {default: array, live: false}
      block_s:
        default: 0.02
        live: false
        range: [0.001, 1.0]
    publishes: {/audio: lsdd_ros/msg/AudioBlock, /diagnostics: diagnostic_msgs/msg/DiagnosticArray}
    subscribes: {}
  player_node:
    parameters:
      use_sim_time: {default: false, live: true}
      input: {default: given, live: false}
      poses: {default: '', live: false}
      vad: {default: '', live: false}
      truth: {default: '', live: false}
      rate:
        default: 1.0
        live: false
        range: [0.01, 1000.0]
      block_s:
        default: 0.02
        live: false
        range: [0.001, 10.0]
      wait_s:
        default: 30.0
        live: false
        range: [0.0, 1000000.0]
      audio_subscribers:
        default: 1
        live: false
        range: [0, 100]
      wait_for: {default: '', live: false}
      best_effort: {default: false, live: false}
      queue_depth:
        default: 500
        live: false
        range: [1, 5000]
      publish_clock: {default: true, live: false}
      stamp: {default: driver, live: false}
      sample_format: {default: '', live: false}
      sample_rate_hz:
        default: 0
        live: false
        range: [0, 384000]
      channel_count:
        default: 0
        live: false
        range: [0, 64]
      speaking_topics: {default: '', live: false}
      audio_topic: {default: '', live: false}
      vad_topic: {default: '', live: false}
      world_frame: {default: '', live: false}
      array_frame: {default: '', live: false}
      truth_frames: {default: '', live: false}
    publishes: {/audio: lsdd_ros/msg/AudioBlock, /clock: rosgraph_msgs/msg/Clock, /tf: tf2_msgs/msg/TFMessage,
      /tf_static: tf2_msgs/msg/TFMessage, /truth: lsdd_ros/msg/TrackArray, /vad: lsdd_ros/msg/VoiceActivity}
    subscribes: {}
  recorder_node:
    parameters:
      use_sim_time: {default: false, live: true}
      output: {default: given, live: false}
    publishes: {}
    subscribes: {/doa: lsdd_ros/msg/DoaArray, /tracks: lsdd_ros/msg/TrackArray, /truth: lsdd_ros/msg/TrackArray}
