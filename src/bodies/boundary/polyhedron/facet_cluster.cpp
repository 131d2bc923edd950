#include "bodies/boundary/polyhedron/facet_cluster.hpp"

#include "bodies/boundary/sheet.hpp"
#include "numerics/row_interpolation.hpp"

namespace elastrata::bodies::boundary {
namespace {

/// All that interpolate_rows resolves.
constexpr double most_thinned_digits = 15;
constexpr std::size_t most_triangles_at_once = 4;

FacetCluster::Rule thinned(FacetCluster::Rule rule, const SmoothFunctions& fields, double least) {
  if (fields.size() > 3 * std::ssize(rule.points)) return rule;
  const auto [skeleton, redundant, shares] =
      interpolate_rows(Matrix(fields.values(rule.points).cast<Complex>()), least);
  if (redundant.empty()) return rule;
  FacetCluster::Rule result{{}, rule.weights(skeleton, Eigen::indexing::all)};
  for (const int point : skeleton) result.points.push_back(rule.points[point]);
  gemm(RealMatrix(shares.real()), RealMatrix(rule.weights(redundant, Eigen::indexing::all)), result.weights,
       1, 1);
  return result;
}

}  // namespace

FacetCluster::FacetCluster(Triangles triangles, const PanelFunctions& functions, int degree,
                           double panel_radius)
    : triangles_(std::move(triangles)),
      box_(triangles_),
      functions_(functions),
      degree_(degree),
      panel_radius_(panel_radius > 0 ? panel_radius : box_.radius()) {}

// A narrow gap cuts a face into very many parts, and each of those serves few pairs.
bool FacetCluster::is_kept() const { return triangles_.size() > 1 || box_.radius() > panel_radius_ / 12; }

std::array<std::shared_ptr<const FacetCluster>, 2> FacetCluster::halves() const {
  const std::lock_guard lock(guard_);
  if (halves_[0]) return halves_;
  std::array<std::shared_ptr<const FacetCluster>, 2> made;
  for (auto place = made.begin(); Triangles & half : halves_of(triangles_, box_))
    *place++ = std::make_shared<FacetCluster>(std::move(half), functions_, degree_, panel_radius_);
  if (is_kept()) halves_ = made;
  return made;
}

FacetCluster::Rule FacetCluster::full_rule(double distance, double wavenumber, double digits) const {
  Rule result;
  if (triangles_.size() > most_triangles_at_once) {
    result.weights.resize(0, functions_.size());
    for (const auto& half : halves()) {
      const auto own = half->rule(distance, wavenumber, digits);
      result.points.insert(result.points.end(), own->points.begin(), own->points.end());
      result.weights.conservativeResize(std::ssize(result.points), Eigen::NoChange);
      result.weights.bottomRows(own->weights.rows()) = own->weights;
    }
    return result;
  }
  // The square that a triangle is taken for brings one more degree.
  const auto count_for = [&](double half) {
    return gauss_count(1 + degree_ * std::sqrt(std::min(1.0, 2 * half / panel_radius_)) + wavenumber * half,
                       distance / half, digits);
  };
  for (const Triangle& triangle : triangles_) add_gauss_points(triangle, count_for, result.points);
  result.weights = functions_.values(result.points);
  for (Index row = 0; const SurfacePoint& point : result.points) result.weights.row(row++) *= point.area;
  return result;
}

std::shared_ptr<const FacetCluster::Rule> FacetCluster::rule(double distance, double wavenumber,
                                                             double digits) const {
  if (!is_kept()) return std::make_shared<Rule>(full_rule(distance, wavenumber, digits));
  constexpr double rungs_per_octave = 3;
  const double size = box_.halves.maxCoeff();
  const std::array key{
      static_cast<int>(std::floor(rungs_per_octave * std::log2(std::clamp(distance / size, 0.3, 256.0)))),
      static_cast<int>(std::ceil(rungs_per_octave * std::log2(std::max(1e-3, wavenumber * size)))),
      static_cast<int>(std::ceil(2 * digits))};
  const std::lock_guard lock(guard_);
  std::shared_ptr<const Rule>& kept = rules_[key];
  if (kept) return kept;
  distance = size * std::exp2(key[0] / rungs_per_octave);
  wavenumber = std::exp2(key[1] / rungs_per_octave) / size;
  digits = key[2] / 2.0;
  Rule made = full_rule(distance, wavenumber, digits);
  if (const double least = std::exp(-digits); digits <= most_thinned_digits)
    made = thinned(std::move(made), {box_, distance, wavenumber, least}, least);
  return kept = std::make_shared<Rule>(std::move(made));
}

}  // namespace elastrata::bodies::boundary
