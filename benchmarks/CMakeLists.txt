find_package(benchmark REQUIRED)

# One program for each source, bench_NAME. The target `benchmarks` builds them all.
add_custom_target(benchmarks)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(bench_${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(bench_${name} PRIVATE elastrata_io benchmark::benchmark ${CMAKE_DL_LIBS})
  target_include_directories(bench_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(bench_${name} PRIVATE ELASTRATA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  add_dependencies(benchmarks bench_${name})
endforeach()
