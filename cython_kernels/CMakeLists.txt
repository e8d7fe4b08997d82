cmake_minimum_required(VERSION 3.21)
project(cosmorec_plugin LANGUAGES C)

option(COSMOREC_CHECKED "Check every array access: Cython's bounds checks and the address and UB sanitizers" OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
include(CheckCCompilerFlag)
if(SKBUILD_SABI_VERSION)  # one wheel for Python 3.11 and later
  set(ABI USE_SABI ${SKBUILD_SABI_VERSION})
endif()
if(NOT MSVC)
  add_compile_options(-fno-math-errno)
  set(TUNING -fno-trapping-math -fopenmp-simd)  # SIMD pragmas only: no threads, and no OpenMP library
endif()
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
  list(APPEND TUNING --param=vect-max-version-for-alias-checks=50)
endif()

set(DIRECTIVES "language_level=3,cdivision=True,cpow=True,wraparound=False")
if(COSMOREC_CHECKED)
  string(APPEND DIRECTIVES ",boundscheck=True,initializedcheck=True")
  add_compile_options(-g -O1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
else()
  string(APPEND DIRECTIVES ",boundscheck=False,initializedcheck=False")
endif()

# add_kernel(NAME SOURCE [FLAGS...]) compiles SOURCE into the module cosmorec_plugin._engine.compiled.NAME.
function(add_kernel name source)
  set(generated "${CMAKE_CURRENT_BINARY_DIR}/${name}.c")
  add_custom_command(
    OUTPUT "${generated}"
    COMMAND Python::Interpreter -m cython "${CMAKE_CURRENT_SOURCE_DIR}/${source}" --output-file "${generated}"
            --module-name "cosmorec_plugin._engine.compiled.${name}" --depfile -X "${DIRECTIVES}" -I "${CMAKE_CURRENT_SOURCE_DIR}"
    DEPENDS "${source}"
    DEPFILE "${generated}.dep"
    VERBATIM)
  python_add_library(${name} MODULE "${generated}" ${ABI} WITH_SOABI)
  target_include_directories(${name} PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
  target_compile_options(${name} PRIVATE ${ARGN})
  install(TARGETS ${name} DESTINATION cosmorec_plugin/_engine/compiled)
endfunction()

add_kernel(cpu cpu.pyx)
add_kernel(spline spline.pyx)
add_kernel(class_callbacks hosts/class_callbacks.pyx)
add_kernel(camb hosts/camb.pyx)

# The march is built twice, and cosmorec_plugin/_engine/kernels.py picks one at run time.
add_kernel(march_portable march.pyx ${TUNING})
add_kernel(probes probes.pyx ${TUNING})
check_c_compiler_flag("-mavx2 -mfma" HAS_AVX2)
if(HAS_AVX2 AND NOT MSVC AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernel(march_avx2 march.pyx ${TUNING} -mavx2 -mfma)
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
