#include "coupling/free/free_coupling.hpp"
#include "coupling/free/kernels/spatial_entry_kernel.hpp"
#include "coupling/free/pair_entries.hpp"
#include "numerics/bessel.hpp"
#include "numerics/parallel.hpp"
#include "numerics/quadrature.hpp"

namespace elastrata::coupling::free_space {
namespace {

/// The weights of the translations depend on nothing but the two modes, and are projected out of those that
/// the coupling itself makes.
class SpatialEntries final : public PairEntries {
 public:
  SpatialEntries(const Medium& medium, int layer, const WaveList& list)
      : PairEntries(medium, layer, list),
        modes_(mode_count(3, highest_order_)),
        translations_{{medium.kp, medium.ks},
                      highest_order_,
                      Matrix::Zero(2 * highest_order_ + 1, square(modes_) * path_count),
                      std::vector<DegreeStep>(mode_count(3, 2 * highest_order_))} {
    for (int speed = 0; speed < medium.speeds(); ++speed) project_translations(speed, translations_.weights);
    for (int n = 1; n <= 2 * highest_order_; ++n) {
      for (int m = 0; m <= n; ++m) translations_.steps[harmonic_index(n, m)] = degree_step(n, m);
    }
  }

  // The entries are symmetric, so the longer list may fill the lanes.
  void write(std::span<const int> rows, std::span<const int> columns, SingleBlock entries) const override {
    /// Their bundles stay in the second cache.
    constexpr Index most_targets = 2048;
    constexpr Index sources_per_task = 16;
    std::array<Index, 2> steps{1, entries.outerStride()};
    if (rows.size() < columns.size()) {
      std::swap(rows, columns);
      std::swap(steps[0], steps[1]);
    }
    Runs sources;
    list_runs(columns, sources);
    for (Index top = 0; top < std::ssize(rows); top += most_targets) {
      const std::vector<WaveBundle> targets =
          in_bundles(rows.subspan(top, std::min(most_targets, std::ssize(rows) - top)), steps[0]);
      const auto write_run = [&](Index index) {
        const Run& from = sources.runs[index];
        write_spatial_entries(translations_, targets, from.position, from.waves,
                              entries.data() + top * steps[0] + from.first * steps[1], steps[1]);
      };
      parallel_for(std::ssize(sources.runs), std::ref(write_run), sources_per_task);
    }
  }

 private:
  std::vector<WaveBundle> in_bundles(std::span<const int> chosen, Index step) const {
    std::vector<WaveBundle> bundles;
    bundles.reserve(std::min<std::size_t>(chosen.size(), chosen.size() / WaveBundle::width + 3 * modes_));
    std::vector<int> open(3 * modes_, -1);
    for (Index place = 0; const int index : chosen) {
      const EntryWave& wave = waves_[index];
      int& number = open[3 * mode_index(3, wave.mode) + wave.family];
      if (number < 0 || bundles[number].count == WaveBundle::width) {
        number = static_cast<int>(bundles.size());
        bundles.push_back({wave.mode, wave.family});
      }
      WaveBundle& bundle = bundles[number];
      for (int lane = bundle.count; lane < (bundle.count == 0 ? WaveBundle::width : bundle.count + 1);
           ++lane) {
        for (int axis = 0; axis < 3; ++axis) bundle.position[axis][lane] = sites_[wave.site].position[axis];
        for (int speed = 0; speed < 2; ++speed) {
          bundle.amplitudes[speed][0][lane] = wave.amplitudes[speed].real();
          bundle.amplitudes[speed][1][lane] = wave.amplitudes[speed].imag();
        }
        bundle.places[lane] = place;
      }
      ++bundle.count;
      place += step;
    }
    return bundles;
  }

  /// Entries run over source modes, target modes and paths, the last fastest. -1 if there is no such
  /// harmonic.
  int harmonic_of(Index entry, int degree) const {
    const auto pair = static_cast<int>(entry / path_count);
    const int m = mode_at(3, pair / modes_).azimuthal + mode_at(3, pair % modes_).azimuthal;
    return std::abs(m) <= degree ? harmonic_index(degree, m) : -1;
  }

  // On a sphere of offsets so wide that nothing is scaled.
  void project_translations(int speed, Matrix& weights) const {
    const auto degrees = static_cast<int>(weights.rows());
    const int families = medium_.families();
    const QuadratureRule& rule = gauss_legendre(degrees);
    const double radius = (highest_order_ + 1) / std::abs(medium_.wavenumber(speed));
    const double distance = 2.5 * radius;
    std::vector<Complex> radial(degrees);
    hankel_sequence(3, medium_.wavenumber(speed) * distance, radial);
    std::vector<Complex> angular(mode_count(3, degrees - 1));
    for (int node = 0; node < degrees; ++node) {
      const Vector3 direction(std::sqrt(1 - square(rule.nodes[node])), 0, rule.nodes[node]);
      spherical_harmonics(degrees - 1, direction, angular);
      const Matrix block = translation_matrix(medium_, {Vector3::Zero(), radius, highest_order_},
                                              {distance * direction, radius, highest_order_});
      for (Index entry = 0; entry < weights.cols(); ++entry) {
        const auto pair = static_cast<int>(entry / path_count);
        const Index path = entry % path_count;
        if ((path > pressure_path) != (speed > 0)) continue;
        const Complex value =
            2 * pi * rule.weights[node] * parity(mode_at(3, pair % modes_).azimuthal) *
            block(families * mirrored_mode(3, pair % modes_) + speed, families * (pair / modes_) + path);
        for (int degree = 0; degree < degrees; ++degree) {
          if (const int harmonic = harmonic_of(entry, degree); harmonic >= 0)
            weights(degree, entry) += value * angular[harmonic] / radial[degree];
        }
      }
    }
  }

  int modes_;
  ModeTranslations translations_;
};

}  // namespace

std::unique_ptr<DirectEntries> make_spatial_entries(const Medium& medium, int layer, const WaveList& list) {
  return std::make_unique<SpatialEntries>(medium, layer, list);
}

}  // namespace elastrata::coupling::free_space
