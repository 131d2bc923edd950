#pragma once

#include <mutex>

namespace elastrata::python {

/// Held while a result file is open: not every build of HDF5 is safe for threads.
inline std::mutex result_files;

}  // namespace elastrata::python
