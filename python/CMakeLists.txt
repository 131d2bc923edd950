find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The Python package needs Python 3.11 or later with its headers. On Debian or Ubuntu:\n"
                      "  sudo apt-get install python3-dev python3-venv")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind CONFIG QUIET)
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "The Python package needs nanobind:\n  ${Python_EXECUTABLE} -m pip install nanobind")
endif()

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cpp)
nanobind_add_module(elastrata_python NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(elastrata_python PRIVATE elastrata_command)
target_link_options(elastrata_python PRIVATE LINKER:--exclude-libs,ALL)
set(package ${CMAKE_CURRENT_BINARY_DIR}/elastrata)
set_target_properties(elastrata_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})

if(SKBUILD)
  install(TARGETS elastrata_python LIBRARY DESTINATION elastrata COMPONENT python)
  return()
endif()

# Links to the sources make the package whole in the build tree, where elastrata-python finds it.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/elastrata elastrata/*.py
     elastrata/*.typed elastrata/*/__init__.py)
file(MAKE_DIRECTORY ${package})
list(TRANSFORM entries REPLACE "/.*" "")
foreach(entry ${entries})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/elastrata/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
configure_file(elastrata-python.in ${PROJECT_BINARY_DIR}/elastrata-python @ONLY)

if(ELASTRATA_TESTS)
  add_test(NAME python COMMAND ${PROJECT_BINARY_DIR}/elastrata-python -m pytest -q
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(python PROPERTIES COST 2)
  if(PETSC_LIBRARY)
    set_tests_properties(python PROPERTIES ENVIRONMENT ELASTRATA_SHARING_MPIEXEC=${MPIEXEC_EXECUTABLE})
  endif()
endif()
