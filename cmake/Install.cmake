include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# Users get one shared library. It holds every module and shows only the project's own symbols, so they need
# no other headers, and their own Eigen, built with other flags, cannot mix with ours.
add_library(elastrata_library SHARED)
add_library(elastrata::elastrata ALIAS elastrata_library)
get_directory_property(targets BUILDSYSTEM_TARGETS)
foreach(target ${targets})
  get_target_property(type ${target} TYPE)
  if(type STREQUAL STATIC_LIBRARY)
    target_sources(elastrata_library PRIVATE $<TARGET_OBJECTS:${target}>)
    target_link_libraries(elastrata_library PRIVATE ${target})
  endif()
endforeach()
target_include_directories(elastrata_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(elastrata_library INTERFACE cxx_std_20)
target_link_options(elastrata_library PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
# Plain structs grow between minor versions, which keeps sources working but not binaries.
set_target_properties(
  elastrata_library PROPERTIES OUTPUT_NAME elastrata EXPORT_NAME elastrata LINKER_LANGUAGE CXX
                               VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/elastrata)
write_basic_package_version_file(elastrataConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS elastrata_library EXPORT elastrata)
install(TARGETS elastrata_cli)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/elastrata TYPE INCLUDE)
install(EXPORT elastrata NAMESPACE elastrata:: FILE elastrataConfig.cmake DESTINATION ${config_folder})
install(FILES ${PROJECT_BINARY_DIR}/elastrataConfigVersion.cmake DESTINATION ${config_folder})
