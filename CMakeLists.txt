cmake_minimum_required(VERSION 3.16)
project(lsdd_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/AudioBlock.msg
  msg/Doa.msg
  msg/DoaArray.msg
  msg/EarlyLook.msg
  msg/EchoState.msg
  msg/Person.msg
  msg/PersonArray.msg
  msg/Position.msg
  msg/PositionArray.msg
  msg/RigState.msg
  msg/Track.msg
  msg/TrackArray.msg
  msg/Utterance.msg
  msg/VoiceActivity.msg
  msg/VoiceBlock.msg
  msg/Voiceprints.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# The message generator installs the Python package lsdd_ros itself, so the subpackages go beside
# its lsdd_ros.msg. A second ament_python_install_package would collide with it.
ament_get_python_install_dir(python_dir)
foreach(part api arrays calibration cli core display engine estimator evaluation frontend messages
    models nodes parameters people recordings separation simulation talkers)
  install(DIRECTORY lsdd_ros/${part} DESTINATION ${python_dir}/${PROJECT_NAME}
    PATTERN __pycache__ EXCLUDE)
endforeach()
install(DIRECTORY config msg DESTINATION ${python_dir}/${PROJECT_NAME}/share)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(FILES LICENSE lsdd_ros/models/NOTICE DESTINATION share/${PROJECT_NAME})

foreach(node capture_node demo doa_node fusion_node player_node recorder_node tracker_node
    web_node)
  configure_file(scripts/node.in ${CMAKE_CURRENT_BINARY_DIR}/scripts/${node} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/scripts/${node} DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS scripts/lsdd DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 1800 WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
    ENV PYTEST_DISABLE_PLUGIN_AUTOLOAD=1)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
