# Sweeps, ensembles and time traces from end to end, through the library and the command.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(test_sweeps ${sources})
add_dependencies(test_sweeps elastrata_cli)
target_include_directories(test_sweeps PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_options(test_sweeps PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(test_sweeps PRIVATE ELASTRATA_COMMAND="$<TARGET_FILE:elastrata_cli>")
if(ELASTRATA_MPI AND MPI_C_FOUND)
  target_compile_definitions(test_sweeps PRIVATE ELASTRATA_MPIEXEC="${MPIEXEC_EXECUTABLE}")
endif()
target_link_libraries(test_sweeps PRIVATE elastrata_io GTest::gmock GTest::gtest_main)
add_test(NAME sweeps COMMAND test_sweeps)
# Its ranks need the cores to share the work.
set_tests_properties(sweeps PROPERTIES RUN_SERIAL ON)
