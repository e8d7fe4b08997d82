cmake_minimum_required(VERSION 3.21)
project(cosmorec_plugin LANGUAGES C)

option(COSMOREC_CHECKED "Check every array access: Cython's bounds checks and the address and UB sanitizers" OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
include(CheckCCompilerFlag)
if(SKBUILD_SABI_VERSION)  # one wheel for Python 3.11 and later
  set(ABI USE_SABI ${SKBUILD_SABI_VERSION})
endif()
if(NOT MSVC)
  add_compile_options(-fno-math-errno -fno-trapping-math)
endif()
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
  # The long loops are in packs already. The short ones are fastest when they are unrolled, and left scalar.
  set(TUNING -fno-tree-vectorize -fno-tree-loop-distribute-patterns --param=max-completely-peeled-insns=2000
             -fno-predictive-commoning -fschedule-insns -fsched-pressure)
endif()

set(DIRECTIVES "language_level=3,cdivision=True,cpow=True,wraparound=False")
if(COSMOREC_CHECKED)
  string(APPEND DIRECTIVES ",boundscheck=True,initializedcheck=True")
  add_compile_options(-g -O1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
else()
  string(APPEND DIRECTIVES ",boundscheck=False,initializedcheck=False")
endif()

# translate(PACKAGE STEM SOURCE) has Cython write STEM.c, for the module cosmorec_plugin.PACKAGE.compiled.STEM.
function(translate package stem source)
  set(generated "${CMAKE_CURRENT_BINARY_DIR}/${stem}.c")
  add_custom_command(
    OUTPUT "${generated}"
    COMMAND Python::Interpreter -m cython "${CMAKE_CURRENT_SOURCE_DIR}/${source}" --output-file "${generated}"
            --module-name "cosmorec_plugin.${package}.compiled.${stem}" --depfile -X "${DIRECTIVES}" -I "${CMAKE_CURRENT_SOURCE_DIR}"
    DEPENDS "${source}"
    DEPFILE "${generated}.dep"
    VERBATIM)
  add_custom_target(${stem}_source DEPENDS "${generated}")
endfunction()

# add_module(PACKAGE NAME STEM [FLAGS...]) compiles STEM.c into the module NAME.
function(add_module package name stem)
  python_add_library(${name} MODULE "${CMAKE_CURRENT_BINARY_DIR}/${stem}.c" ${ABI} WITH_SOABI)
  add_dependencies(${name} ${stem}_source)
  target_include_directories(${name} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
  target_compile_definitions(${name} PRIVATE PyInit_${stem}=PyInit_${name})
  target_compile_options(${name} PRIVATE ${ARGN})
  install(TARGETS ${name} DESTINATION cosmorec_plugin/${package}/compiled)
endfunction()

function(add_kernel package name source)
  translate(${package} ${name} ${source})
  add_module(${package} ${name} ${name})
endfunction()

add_kernel(_models friedmann friedmann.pyx)
add_kernel(_models curves curves.pyx)
add_kernel(_engine cpu cpu.pyx)
add_kernel(_engine spline spline.pyx)
add_kernel(_engine feedback feedback.pyx)
add_kernel(_engine class_callbacks hosts/class_callbacks.pyx)
add_kernel(_engine camb hosts/camb.pyx)
add_kernel(_engine camb_files hosts/camb_files.pyx)
add_kernel(_engine sampling sampling.pyx)
add_kernel(_engine probes probes.pyx)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" sources/*.pyx)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_kernel(_models ${name} ${source})
endforeach()

# add_integration(BUILD [FLAGS...]) compiles both forms, if the compiler has the flags. _engine/kernels.py picks a build.
function(add_integration build)
  if(ARGN)
    list(JOIN ARGN " " flags)
    check_c_compiler_flag("${flags}" HAS_${build})
    if(NOT HAS_${build})
      return()
    endif()
  endif()
  add_module(_engine single_${build} single ${TUNING} ${ARGN})
  add_module(_engine batch_${build} batch ${TUNING} ${ARGN} -DBATCH)
endfunction()

translate(_engine single single.pyx)
translate(_engine batch batch.pyx)
add_integration(portable)
# On Windows, GCC does not align the stack for wide vectors.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT WIN32 AND NOT CMAKE_C_FLAGS MATCHES "PLAIN_C")
  add_integration(avx2 -mavx2 -mfma)
  add_integration(avx512 -mavx512f -mavx512dq -mavx512vl -mfma -mtune=icelake-server)
endif()

install(DIRECTORY ../tables DESTINATION cosmorec_plugin FILES_MATCHING PATTERN "*.npz")

# What all this was built from: see cosmorec_plugin/_base/installation.py.
set(STAMP "${CMAKE_CURRENT_BINARY_DIR}/build.stamp")
add_custom_target(
  stamp ALL
  COMMAND Python::Interpreter -I cosmorec_plugin/_base/stamp.py . "${STAMP}"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/.."
  VERBATIM)
install(FILES "${STAMP}" DESTINATION cosmorec_plugin)
