# Builds the example by itself, gives the target `myoloop` to add_subdirectory, and is an ESP-IDF component and a
# Zephyr module.
set(myoloop_sources "${CMAKE_CURRENT_LIST_DIR}/myoloop.c" "${CMAKE_CURRENT_LIST_DIR}/model.c")

if(ESP_PLATFORM)
  idf_component_register(SRCS ${myoloop_sources} INCLUDE_DIRS .)
  return()
endif()

if(ZEPHYR_CURRENT_MODULE_DIR)
  zephyr_include_directories(.)
  zephyr_library_named(myoloop)
  zephyr_library_sources(${myoloop_sources})
  return()
endif()

cmake_minimum_required(VERSION 3.13...3.31)
project(myoloop C)

add_library(myoloop STATIC ${myoloop_sources})
target_include_directories(myoloop PUBLIC "${CMAKE_CURRENT_LIST_DIR}")
target_compile_features(myoloop PUBLIC c_std_99)
# So that --gc-sections can drop what the firmware does not use.
target_compile_options(myoloop PRIVATE -ffunction-sections -fdata-sections)

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  add_executable(example example.c)
  target_link_libraries(example PRIVATE myoloop)
  enable_testing()
  add_test(NAME example COMMAND example)
endif()
