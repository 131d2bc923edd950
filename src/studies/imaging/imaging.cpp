#include "elastrata/imaging.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "model/channels.hpp"
#include "model/field_layout.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "numerics/shortage.hpp"
#include "studies/imaging/search_grid.hpp"
#include "studies/imaging/subspace.hpp"
#include "studies/imaging/targets.hpp"

namespace elastrata::studies {
namespace {

/// Each pair of singular vectors is turned so that the right one's largest weight is real and positive.
Svd decompose_response(const Response& response) {
  const Eigen::Map<const Matrix> transposed(response.values.data(), std::ssize(response.sources),
                                            std::ssize(response.receivers));
  Svd parts = svd(transposed.transpose());
  for (Index k = 0; k < parts.values.size(); ++k) {
    Index largest = 0;
    parts.right_adjoint.row(k).cwiseAbs2().maxCoeff(&largest);
    const Complex turn = std::polar(1.0, std::arg(parts.right_adjoint(k, largest)));
    parts.right_adjoint.row(k) /= turn;
    parts.left.col(k) *= turn;
  }
  return parts;
}

int default_rank(const Response& response, const Eigen::VectorXd& values) {
  // Below 60 dB lie the higher multipoles of small targets, which only blunt their peaks.
  const double error = response.report ? response.report->estimated_error : 0;
  return signal_rank(values, std::ssize(response.receivers), std::ssize(response.sources),
                     std::max(1e-3 * values[0], error * values.stableNorm()));
}

std::vector<int> default_vectors(int rank) {
  std::vector<int> vectors(std::clamp(rank, 1, 12));
  std::iota(vectors.begin(), vectors.end(), 0);
  return vectors;
}

void check_image_memory(const Imaging& imaging, const Monitor& monitor) {
  double points = 0;
  for (const Grid& grid : imaging.scene.grids)
    points += static_cast<double>(grid.count[0] * grid.count[1] * grid.count[2]);
  const auto values =
      static_cast<double>(imaging.vectors.size() * displacement_components(imaging.scene).size());
  const double bytes = points * (sizeof(Point) + sizeof(double) + values * sizeof(Complex));
  if (bytes <= monitor.memory_budget()) return;
  throw MemoryShortage(
      fmt::format("the grids, with {} points and {} eigenvectors,", points, imaging.vectors.size()), bytes,
      monitor.memory_budget(), "points or eigenvectors");
}

/// With F = U S V*, the array sends back the columns of V. For one scatterer, F = g t g^T, that is the
/// conjugate of g, whose waves all arrive there in phase. U and the conjugate of V both span the signal;
/// MUSIC takes the side with more channels.
class Imager {
 public:
  Imager(const Imaging& imaging, const Svd& parts)
      : components_(std::ssize(displacement_components(imaging.scene))),
        sources_(imaging.scene, imaging.response.sources),
        weights_(imaging.response.sources.size(), imaging.vectors.size()) {
    for (Index k = 0; k < weights_.cols(); ++k)
      weights_.col(k) = parts.right_adjoint.row(imaging.vectors[k]).adjoint();
    if (imaging.response.receivers.size() > imaging.response.sources.size()) {
      receivers_.emplace(imaging.scene, imaging.response.receivers);
      signal_ = parts.left.leftCols(imaging.rank);
    } else {
      signal_ = parts.right_adjoint.topRows(imaging.rank).transpose();
    }
  }

  const ArrayFields& array() const { return receivers_ ? *receivers_ : sources_; }
  const Matrix& signal() const { return signal_; }

  GridImage image(const Grid& grid, const Monitor& monitor) const {
    const std::vector<Point> points = grid_points(grid);
    GridImage image{FieldArray(weights_.cols(), points.size(), components_),
                    std::vector<double>(points.size())};
    const Sampling sampling = array().has_fluid() ? Sampling::gradient : Sampling::displacement;
    const Index count = array().space().value_count(sampling);
    const std::size_t size = array().batch_size();
    for (std::size_t first = 0; first < points.size(); first += size) {
      monitor.progress(static_cast<double>(first) / static_cast<double>(points.size()));
      std::vector<Vector3> batch(std::min(size, points.size() - first));
      for (std::size_t k = 0; k < batch.size(); ++k) batch[k] = to_vector(points[first + k]);
      Matrix fields = sources_.at(batch, sampling);
      store_focus(fields, count, first, image.focus);
      if (receivers_) fields = receivers_->at(batch, sampling);
      const auto scan = [&](Index point) {
        const auto own = fields.middleCols(count * point, count);
        const Medium& medium = array().medium_at(batch[point]);
        const Radiator simplest = medium.is_fluid() ? Radiator::moment : Radiator::force;
        image.music[first + point] = std::isnan(own(0, 0).real())
                                         ? std::numeric_limits<double>::quiet_NaN()
                                         : music_value(misfit(signal_, radiator_span(medium, simplest, own)));
      };
      parallel_for(std::ssize(batch), scan, 256);
    }
    return image;
  }

 private:
  void store_focus(const Matrix& fields, Index count, std::size_t first, FieldArray& focus) const {
    if (weights_.cols() == 0) return;
    const Matrix sent = product(fields, weights_, Op::transpose);
    for (Index k = 0; k < sent.cols(); ++k) {
      for (Index point = 0; point < sent.rows() / count; ++point)
        std::copy_n(&sent(count * point, k), components_, &focus(k, first + point, 0));
    }
  }

  Index components_;
  ArrayFields sources_;
  std::optional<ArrayFields> receivers_;
  Matrix weights_;
  Matrix signal_;
};

/// Whether most of the points fit the signal twice as well as a target must.
bool is_washed_out(const GridImage& image) {
  const auto above = [&](double level) {
    return std::ranges::count_if(image.music, [&](double value) { return value > level; });
  };
  return 2 * above(music_value(worst_misfit / 2)) > above(0);
}

void warn_of_poor_result(const Imaging& imaging, const Monitor& monitor) {
  if (!imaging.grids.empty() && std::ranges::all_of(imaging.grids, is_washed_out)) {
    monitor.warn(
        "most points of the grids fit the signal, so targets may be false or missing: unless the grids are "
        "close-ups, the array cannot tell so many scatterers apart; widen it, or raise the frequency");
  }
  if (imaging.rank == 0) {
    monitor.warn(
        "no eigenvalue stands clear of the rest, so no target was sought: the response is noise, or holds "
        "more "
        "scatterers than the array can tell apart; to image all the same, set the rank");
  } else if (imaging.targets.empty() && !imaging.grids.empty()) {
    monitor.warn(
        imaging.response.report
            ? "no target was found inside the grids"
            : "no target was found inside the grids; check the wave speeds, and that the response is "
              "for the time factor exp(-i omega t): an FFT gives its conjugate");
  }
}

Imaging image_and_search(Scene scene, Response response, const ImagingChoices& choices, Monitor& monitor) {
  Imaging imaging{prepare(std::move(scene)), std::move(response)};
  check_response(imaging.response, imaging.scene);
  check_choices(choices, imaging.response.receivers.size(), imaging.response.sources.size());

  const Svd parts = decompose_response(imaging.response);
  for (const double value : parts.values) imaging.eigenvalues.push_back(square(value));
  const Matrix eigenvectors = parts.right_adjoint.adjoint();
  imaging.eigenvectors.assign(eigenvectors.data(), eigenvectors.data() + eigenvectors.size());
  imaging.rank = choices.rank.value_or(default_rank(imaging.response, parts.values));
  imaging.vectors = choices.vectors.value_or(default_vectors(imaging.rank));

  const Imager imager(imaging, parts);
  settle_search_grids(imaging.scene, imager.signal().rows(), monitor);
  check_image_memory(imaging, monitor);
  std::vector<Peak> peaks;
  for (const Grid& grid : imaging.scene.grids) {
    const Monitor::Stage images(monitor, "images");
    const GridImage& image = imaging.grids.emplace_back(imager.image(grid, monitor));
    if (const double error = imager.array().error_at_corners(grid);
        error > std::max(imaging.scene.tolerance, 1e-4)) {
      monitor.warn(fmt::format(
          "at the corners of grid {} loss leaves the waves so weak that rounding errs by {:.0e} of them, "
          "and the MUSIC image there may be noise; keep the grid nearer the array",
          imaging.grids.size() - 1, error));
    }
    const Monitor::Stage targets(monitor, "targets");
    std::ranges::copy(find_peaks(imager.array(), imager.signal(), grid, image.music, monitor),
                      std::back_inserter(peaks));
  }
  imaging.targets = select_targets(imager.array(), imager.signal(), std::move(peaks));
  warn_of_poor_result(imaging, monitor);
  return imaging;
}

}  // namespace

}  // namespace elastrata::studies

namespace elastrata {

using namespace studies;

Imaging image_response(Scene scene, Response response, const ImagingChoices& choices,
                       const Options& options) {
  Monitor monitor(options);
  return monitor.run(
      [&] { return image_and_search(std::move(scene), std::move(response), choices, monitor); });
}

}  // namespace elastrata
