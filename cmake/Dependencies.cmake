# Every dependency is looked for before giving up, so that one message can name all that are missing.
set(missing_packages "")

# The arguments after the Debian package are those of find_package.
macro(elastrata_find_package debian_package name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    string(APPEND missing_packages " ${debian_package}")
  endif()
endmacro()

macro(elastrata_find_library debian_package variable name)
  if(ELASTRATA_SELF_CONTAINED)
    find_library(${variable} lib${name}.a ${ARGN})
  else()
    find_library(${variable} ${name} ${ARGN})
  endif()
  if(NOT ${variable})
    string(APPEND missing_packages " ${debian_package}")
  endif()
endmacro()

elastrata_find_package(libomp-dev OpenMP COMPONENTS CXX)
elastrata_find_package(libeigen3-dev Eigen3 NO_MODULE)
elastrata_find_package(libfmt-dev fmt)
elastrata_find_package(libhwy-dev hwy)
elastrata_find_package(libtomlplusplus-dev tomlplusplus)
elastrata_find_package(nlohmann-json3-dev nlohmann_json)
elastrata_find_package(libcli11-dev CLI11)
if(ELASTRATA_SELF_CONTAINED)
  set(HDF5_USE_STATIC_LIBRARIES ON)
endif()
elastrata_find_package(libhdf5-dev HDF5 COMPONENTS C)
elastrata_find_package(zlib1g-dev ZLIB)
# Debian has a folder for each build of OpenBLAS, and where there are several its default is that with pthreads.
elastrata_find_library(libopenblas-openmp-dev OPENBLAS_LIBRARY openblas PATH_SUFFIXES openblas-openmp)
find_path(OPENBLAS_INCLUDE_DIR openblas_config.h PATH_SUFFIXES openblas-openmp openblas)
if(OPENBLAS_LIBRARY AND NOT OPENBLAS_INCLUDE_DIR)
  string(APPEND missing_packages " libopenblas-openmp-dev")
endif()
elastrata_find_library(liblapacke-dev LAPACKE_LIBRARY lapacke)

if(missing_packages)
  message(FATAL_ERROR "System libraries are missing. On Debian or Ubuntu, install them with\n"
                      "  sudo apt-get install${missing_packages}\n"
                      "Elsewhere, install their counterparts, and name their folders in CMAKE_PREFIX_PATH.")
endif()

# Eigen 5 refuses a request for 3.4, and Eigen 3.4 one for a range that holds 5.
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen 3.4 or later is needed, but ${Eigen3_DIR} has ${Eigen3_VERSION}.")
endif()

find_package(Threads REQUIRED)
if(ELASTRATA_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(ELASTRATA_MPI AND MPI_C_FOUND AND ELASTRATA_PETSC)
  include(${CMAKE_CURRENT_LIST_DIR}/Petsc.cmake)
endif()

add_library(elastrata_blas INTERFACE)
if(ELASTRATA_SELF_CONTAINED)
  target_link_libraries(elastrata_blas INTERFACE ${LAPACKE_LIBRARY} ${OPENBLAS_LIBRARY} -l:libgfortran.a
                                                 OpenMP::OpenMP_CXX)
  # HDF5 asks for curl and OpenSSL, for a driver that is never linked.
  add_link_options(LINKER:--as-needed)
  add_library(elastrata_wrapped OBJECT ${CMAKE_CURRENT_LIST_DIR}/wrapped_symbols.c)
  target_link_libraries(elastrata_blas INTERFACE $<TARGET_OBJECTS:elastrata_wrapped>)
  foreach(symbol stdout stderr hypot _ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE)
    target_link_options(elastrata_blas INTERFACE LINKER:--wrap=${symbol})
  endforeach()
else()
  # OpenBLAS comes first, so that LAPACKE calls its LAPACK and not the system's default.
  target_link_libraries(elastrata_blas INTERFACE ${OPENBLAS_LIBRARY} ${LAPACKE_LIBRARY})
endif()
