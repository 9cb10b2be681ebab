cmake_minimum_required(VERSION 3.21)
project(gpukahn LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Each folder of kernels/cpu with a bindings.cpp is one module, _<folder>. It goes beside its stub.
file(GLOB bindings CONFIGURE_DEPENDS kernels/cpu/*/bindings.cpp)
foreach(binding ${bindings})
  cmake_path(GET binding PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  nanobind_add_module(_${name} NOMINSIZE NB_DOMAIN gpukahn ${sources})
  target_include_directories(_${name} PRIVATE kernels)
  target_link_libraries(_${name} PRIVATE Threads::Threads)
  if(MSVC)
    target_compile_options(_${name} PRIVATE /utf-8)
    target_compile_definitions(_${name} PRIVATE NOMINMAX)
  else()
    # Fused multiply-adds would make results depend on the processor.
    target_compile_options(_${name} PRIVATE -Wall -Wextra -ffp-contract=off)
  endif()
  file(GLOB_RECURSE stub RELATIVE ${PROJECT_SOURCE_DIR} gpukahn/_${name}.pyi)
  if(NOT stub)
    message(FATAL_ERROR "The module _${name} has no stub; add _${name}.pyi to the package")
  endif()
  cmake_path(GET stub PARENT_PATH package)
  install(TARGETS _${name} LIBRARY DESTINATION ${package})
endforeach()

# CuPy compiles these on the user's machine.
install(DIRECTORY kernels/common DESTINATION gpukahn/kernels)
install(DIRECTORY kernels/cuda DESTINATION gpukahn/kernels OPTIONAL)
