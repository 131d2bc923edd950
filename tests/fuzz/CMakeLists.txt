# Only the readers and the model are built, with coverage and sanitizers; `make fuzz` runs the targets.
set(readers model/*.cpp io/text.cpp io/scene/*.cpp io/tables/*.cpp io/meshes/*.cpp)
list(TRANSFORM readers PREPEND ${PROJECT_SOURCE_DIR}/src/)
file(GLOB readers CONFIGURE_DEPENDS ${readers})
list(FILTER readers EXCLUDE REGEX "scene_writer")
add_library(fuzzed_readers STATIC ${readers})
set_target_properties(fuzzed_readers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(fuzzed_readers PUBLIC elastrata_numerics tomlplusplus::tomlplusplus)
target_compile_definitions(fuzzed_readers PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(fuzzed_readers PUBLIC -O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined
                                             -fno-sanitize-recover=all)
target_link_options(fuzzed_readers PUBLIC -fsanitize=fuzzer,address,undefined)

# A scene may name a file of matrices. HDF5 reads that, so it is linked and not fuzzed.
file(GLOB matrix_reader CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/io/*.cpp)
list(REMOVE_ITEM matrix_reader ${readers})
list(APPEND matrix_reader ${PROJECT_SOURCE_DIR}/src/io/results/matrix_file.cpp ${PROJECT_SOURCE_DIR}/src/io/results/hdf5.cpp)
get_target_property(io_libraries elastrata_io LINK_LIBRARIES)
list(REMOVE_ITEM io_libraries elastrata_studies)
add_library(matrix_reader OBJECT ${matrix_reader})
target_link_libraries(matrix_reader PUBLIC ${io_libraries})

add_custom_target(fuzzers)
foreach(name scene table response mesh)
  add_executable(fuzz_${name} ${name}.cpp)
  target_include_directories(fuzz_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(fuzz_${name} PRIVATE fuzzed_readers matrix_reader)
  add_dependencies(fuzzers fuzz_${name})
endforeach()
