# Nav2's servers, as nav2.launch.py starts them. See docs/nav2.md.
# The launch file adds the frames, the topics, and all that follows from the car's size and limits.
# To change a value, state it under the same node's name in your params_file.
bt_navigator:
  ros__parameters:
    bt_loop_duration: 25  # ms; a tick reads one message, and feedback comes with every plan
    # In ms. With Nav2's 20, the tree gives up while rclpy is still reading a path or in a tick.
    default_server_timeout: 2000
    default_cancel_timeout: 2000
    wait_for_service_timeout: 10000
    transform_tolerance: 0.5

planner_server:
  ros__parameters:
    expected_planner_frequency: 0.2
    costmap_update_timeout: 5.0
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_smac_planner::SmacPlannerHybrid
      tolerance: 0.0  # a path that ends short of the goal could end facing any way
      smooth_path: false  # the node fits its own line, and needs the headings as they are
      reverse_penalty: 2.0
      change_penalty: 3.0  # Smac has no cost for a cusp, and would turn by many short shuffles
      cost_penalty: 3.0

global_costmap:
  global_costmap:
    ros__parameters:
      resolution: 0.05  # the map file's, if there is one
      update_frequency: 5.0
      publish_frequency: 2.0
      always_send_full_costmap: true
      track_unknown_space: true
      transform_tolerance: 0.5
      plugins: [map, sensors, inflation]
      map:
        plugin: nav2_costmap_2d::StaticLayer
        map_subscribe_transient_local: true
      sensors:
        plugin: nav2_costmap_2d::ObstacleLayer
      inflation:
        plugin: nav2_costmap_2d::InflationLayer

# There is no local costmap, so backing up is checked against the global one.
behavior_server:
  ros__parameters:
    cycle_frequency: 50.0
    transform_tolerance: 0.5
    local_costmap_topic: global_costmap/costmap_raw
    local_footprint_topic: global_costmap/published_footprint
    costmap_topic: global_costmap/costmap_raw  # Humble's names for those two
    footprint_topic: global_costmap/published_footprint
    behavior_plugins: [wait, backup]
    wait:
      plugin: nav2_behaviors::Wait
    backup:
      plugin: nav2_behaviors::BackUp

lifecycle_manager:
  ros__parameters:
    bond_timeout: 10.0
