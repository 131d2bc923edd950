#include "waves/basis.hpp"

#include <cmath>

namespace elastrata::waves {

Mode mode_at(int dimension, int index) {
  if (dimension == 2) {
    const int order = (index + 1) / 2;
    return {order, index % 2 == 0 ? order : -order};
  }
  const int order = static_cast<int>(std::sqrt(index));
  return {order, index - order * (order + 1)};
}

int mirrored_mode(int dimension, int index) {
  const Mode mode = mode_at(dimension, index);
  return dimension == 2 ? cylindrical_index(-mode.azimuthal) : harmonic_index(mode.order, -mode.azimuthal);
}

Complex green_weight(const Medium& medium, int family) {
  if (family >= medium.families()) return 0;
  const Complex modulus = family == 0 ? medium.lambda + 2.0 * medium.mu : medium.mu;
  return imaginary_unit * (medium.dimension == 2 ? 0.25 : medium.wavenumber(family)) / modulus;
}

std::vector<Index> coefficient_offsets(int dimension, const std::vector<Site>& sites) {
  std::vector<Index> offsets(sites.size() + 1, 0);
  for (std::size_t site = 0; site < sites.size(); ++site) {
    offsets[site + 1] = offsets[site] + coefficient_count(dimension, sites[site].order);
  }
  return offsets;
}

}  // namespace elastrata::waves
