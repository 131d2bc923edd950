# The command is a library, so that the Python package can ship it too.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(elastrata_command STATIC ${sources})
target_include_directories(elastrata_command PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(elastrata_command PUBLIC elastrata_io PRIVATE CLI11::CLI11)

add_executable(elastrata_cli main.cpp)
target_link_libraries(elastrata_cli PRIVATE elastrata_command)
set_target_properties(elastrata_cli PROPERTIES OUTPUT_NAME elastrata RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
