# Sets PETSC_INCLUDE_DIRS, PETSC_LIBRARY and SCALAPACK_LIBRARY if there is a PETSc for complex double precision, and
# a ScaLAPACK. They are loaded when first needed, not linked (src/sharing/engine.hpp).
find_path(PETSC_CONFIGURATION_DIR petscconf.h HINTS "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" /usr/lib/petscdir/petsc-complex
          PATH_SUFFIXES include)
if(NOT PETSC_CONFIGURATION_DIR)
  return()
endif()
file(STRINGS ${PETSC_CONFIGURATION_DIR}/petscconf.h scalars REGEX "^#define PETSC_USE_(COMPLEX|REAL_DOUBLE) ")
list(LENGTH scalars count)
if(count LESS 2)
  message(WARNING "The PETSc in ${PETSC_CONFIGURATION_DIR} is not for complex double precision, so ranks will not share "
                  "a single solve. Name another in PETSC_DIR, or run `make cluster`.")
  unset(PETSC_CONFIGURATION_DIR CACHE)
  return()
endif()
find_path(PETSC_HEADER_DIR petscksp.h HINTS ${PETSC_CONFIGURATION_DIR} "$ENV{PETSC_DIR}/include")
find_library(PETSC_LINK_NAME NAMES petsc_complex petsc HINTS ${PETSC_CONFIGURATION_DIR}/../lib NAMES_PER_DIR)
find_library(SCALAPACK_LINK_NAME NAMES scalapack scalapack-openmpi scalapack-mpich
             HINTS ${PETSC_CONFIGURATION_DIR}/../lib NAMES_PER_DIR)
if(NOT (PETSC_HEADER_DIR AND PETSC_LINK_NAME AND SCALAPACK_LINK_NAME))
  return()
endif()
set(PETSC_INCLUDE_DIRS ${PETSC_CONFIGURATION_DIR} ${PETSC_HEADER_DIR})

# The name by which a linked program would load it. That needs no headers, and outlasts a patch release.
foreach(library PETSC SCALAPACK)
  file(REAL_PATH ${${library}_LINK_NAME} path)
  execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${path} OUTPUT_VARIABLE headers ERROR_QUIET)
  if(headers MATCHES "SONAME +([^\n]+)")
    cmake_path(REPLACE_FILENAME path ${CMAKE_MATCH_1})
  endif()
  set(${library}_LIBRARY ${path})
endforeach()
