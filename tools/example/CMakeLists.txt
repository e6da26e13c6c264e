# A program that uses an installed sward:
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.20)
project(sward_example LANGUAGES CXX)

if(NOT TARGET sward::sward)
  find_package(sward 0.1 REQUIRED)
endif()

add_executable(final_densities final_densities.cpp)
target_link_libraries(final_densities PRIVATE sward::sward)
