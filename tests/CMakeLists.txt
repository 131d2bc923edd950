find_package(GTest REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
find_library(ARB_LIBRARY flint-arb REQUIRED)
find_library(FLINT_LIBRARY flint REQUIRED)

# One program for each module, test_MODULE, from every source below tests/MODULE.
foreach(module numerics model waves layers particles fmm solver studies io command)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${module}/*.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(test_${module} ${sources})
  target_include_directories(test_${module} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_options(test_${module} PRIVATE -O1)
  target_compile_definitions(test_${module} PRIVATE ELASTRATA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(test_${module} PRIVATE elastrata_${module} GTest::gmock GTest::gtest_main
                                               ${RAPIDCHECK_LIBRARY})
  add_test(NAME ${module} COMMAND test_${module})
  set_tests_properties(${module} PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1")
endforeach()
target_link_libraries(test_solver PRIVATE elastrata_io)
# HDF5 loses the buffer of a file that a full disk keeps it from closing.
set_property(TEST io APPEND PROPERTY ENVIRONMENT "LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/io/known_leaks.txt")
# The longest start first.
set_tests_properties(solver PROPERTIES COST 2)
if(TARGET test_numerics)
  target_link_libraries(test_numerics PRIVATE ${ARB_LIBRARY} ${FLINT_LIBRARY})
endif()
add_subdirectory(sweeps)
