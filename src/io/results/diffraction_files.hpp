#pragma once

#include "elastrata/solution.hpp"
#include "io/atomic_files.hpp"
#include "io/results/hdf5.hpp"

namespace elastrata::io {

/// Adds the rows of one frequency to diffraction.csv, after the header if that is asked for.
void append_diffraction_rows(TextFile& file, const Solution& solution, bool with_header);

/// In the group of one frequency.
void store_diffraction(const Hdf5Group& group, const std::vector<DiffractedWave>& waves);
std::vector<DiffractedWave> load_diffraction(const Hdf5Group& group, std::size_t sources);

}  // namespace elastrata::io
