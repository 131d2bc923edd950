# The toolchain of `make test-aarch64`: Debian's cross-compiler, the libraries that scripts/aarch64_libraries.sh
# unpacks in the build folder, and qemu-user to run the tests.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)

set(AARCH64_LIBRARIES ${CMAKE_BINARY_DIR}/libraries CACHE PATH "The root of the arm64 libraries")
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES AARCH64_LIBRARIES)
set(CMAKE_SYSROOT ${AARCH64_LIBRARIES})
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
foreach(kind LIBRARY INCLUDE PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
# This machine's h5cc would describe this machine's HDF5.
set(HDF5_ROOT /usr/lib/aarch64-linux-gnu/hdf5/serial)

# Unpacking makes none of the links by which Debian chooses a BLAS.
set(blas_folder ${AARCH64_LIBRARIES}/usr/lib/aarch64-linux-gnu/openblas-openmp)
set(CMAKE_EXE_LINKER_FLAGS_INIT -Wl,-rpath-link,${blas_folder})
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -L ${AARCH64_LIBRARIES} -E LD_LIBRARY_PATH=${blas_folder})
