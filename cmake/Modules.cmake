# Flags and headers that all of the project's own code is compiled with.
add_library(elastrata_settings INTERFACE)
target_include_directories(elastrata_settings INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(elastrata_settings INTERFACE OpenMP::OpenMP_CXX Eigen3::Eigen fmt::fmt hwy::hwy)
# clang leaves the atomic loads of small structs to this library.
target_link_libraries(elastrata_settings INTERFACE $<$<CXX_COMPILER_ID:Clang>:atomic>)
target_compile_definitions(elastrata_settings INTERFACE EIGEN_DONT_PARALLELIZE
                                                        ELASTRATA_VERSION="${PROJECT_VERSION}")
# Fortran rules spare each complex product a check for NaN, and keep the range of complex division.
target_compile_options(
  elastrata_settings INTERFACE -Wall -Wextra -fno-math-errno -ffp-contract=fast -fno-semantic-interposition
                               $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules> $<$<BOOL:${ELASTRATA_WERROR}>:-Werror>)
# Memory is counted by the sizes that delete is given.
target_compile_options(elastrata_settings INTERFACE $<$<CXX_COMPILER_ID:Clang>:-fsized-deallocation>)

# The static library elastrata_NAME, from every source below src/NAME. With NAMESPACED_FOLDERS, a unity build
# compiles each folder by itself.
function(elastrata_module name)
  cmake_parse_arguments(arg "NAMESPACED_FOLDERS" "" "USES;LINKS" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  list(TRANSFORM arg_USES PREPEND elastrata_)
  add_library(elastrata_${name} STATIC ${sources})
  target_link_libraries(elastrata_${name} PUBLIC elastrata_settings ${arg_USES} ${arg_LINKS})
  if(arg_NAMESPACED_FOLDERS)
    set_target_properties(elastrata_${name} PROPERTIES UNITY_BUILD_MODE GROUP)
    foreach(source ${sources})
      string(REGEX REPLACE ".*/src/(${name}(/[a-z]+)?)/.*" "\\1" folder ${source})
      string(MAKE_C_IDENTIFIER ${folder} folder)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endforeach()
  endif()
  # Highway includes a kernel file once for each instruction set, so it cannot share a unity file.
  list(FILTER sources INCLUDE REGEX "_simd\\.cpp$")
  set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
