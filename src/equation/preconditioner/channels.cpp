#include "equation/preconditioner/channels.hpp"

#include <algorithm>
#include <cmath>

#include "bodies/cluster_traits.hpp"
#include "numerics/bessel.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::equation {
namespace {

/// Takes a particle's unknowns to those that its waves would have about a site as wide as `distance`.
/// Layers have neighbours too near for that, and are taken as they are.
Matrix seen_from_distance(const PlacedBodies& bodies, const LowOrderModel& model, int particle,
                          double distance) {
  const Medium& host = bodies.setting().host(particle);
  const WaveList::Wave* unknowns = model.waves().waves.data() + model.system().first_of(particle);
  const Site& site = model.waves().sites[unknowns->site];
  const int count = model.system().count_of(particle);
  if (!bodies[particle].basis) return Matrix::Identity(count, count);
  Matrix waves = Matrix::Zero(host.space->coefficient_count(site.order), count);
  for (int k = 0; k < count; ++k) waves(unknowns[k].coefficient, k) = unknowns[k].weight;
  model.waves().bases[unknowns->site]->to_plain(waves);
  for (int row = 0; row < waves.rows(); ++row) {
    const double wavenumber = std::abs(host.wavenumber(host.space->family_of(row)));
    for (int n = 1; n <= host.space->mode_of(row).order; ++n)
      waves.row(row) *= scale_ratio(host.dimension(), wavenumber * distance, n) /
                        scale_ratio(host.dimension(), wavenumber * site.radius, n);
  }
  BalancedBasis(host, WaveKind::outgoing, distance, site.order).to_balanced(waves);
  Matrix kept(count, count);
  for (int k = 0; k < count; ++k) kept.row(k) = waves.row(unknowns[k].coefficient);
  return kept;
}

/// With R that map, the singular vectors of R T R^T are the channels as they are seen from the distance.
struct RankedChannels {
  Matrix send;
  Matrix project;
  Eigen::VectorXd strengths;
};

RankedChannels rank_channels(const PlacedBodies& bodies, const LowOrderModel& model, int particle,
                             double spacing) {
  if (model.system().count_of(particle) == 0) return {};
  const Matrix outward =
      seen_from_distance(bodies, model, particle, std::max(spacing, 2 * bodies[particle].site.radius));
  const Matrix seen = product(outward, model.system().scattering(particle).cast<Complex>());
  const Svd parts = svd(product(seen, outward, Op::none, Op::transpose));
  return {Lu(outward).solve(parts.left), product(parts.left, outward, Op::adjoint), parts.values};
}

Channels keep_channels(const RankedChannels& ranked, const SingleMatrix& scattering, double weakest) {
  Index count = (ranked.strengths.array() >= weakest).count();
  // A channel answers into its mirror image, so part of a tie could answer nothing.
  while (count > 0 && count < ranked.strengths.size() &&
         ranked.strengths[count] > 0.999 * ranked.strengths[count - 1])
    ++count;
  // Scaled so that the stiffness is unitary.
  const Eigen::VectorXd roots = ranked.strengths.head(count).cwiseSqrt();
  const Matrix send = ranked.send.leftCols(count) * roots.asDiagonal();
  const Matrix project = roots.cwiseInverse().asDiagonal() * ranked.project.topRows(count);
  const Matrix response =
      product(product(project, scattering.cast<Complex>()), project, Op::none, Op::transpose);
  const Matrix stiffness = Lu(response).solve(Matrix::Identity(count, count));
  return {to_single(send), to_single(send).transpose(), to_single(project), to_single(stiffness)};
}

double weakest_kept(std::vector<double> strengths, Index budget) {
  std::sort(strengths.begin(), strengths.end(), std::greater());
  const auto ties_with_next = [&](Index k) {
    return k < std::ssize(strengths) && strengths[k] > 0.999 * strengths[k - 1];
  };
  Index more = budget;
  while (ties_with_next(more)) ++more;
  Index fewer = budget;
  while (fewer > 1 && ties_with_next(fewer)) --fewer;
  if (more <= budget + budget / 8) return strengths[more - 1];
  // A long run of near ties, as among many sizes, is simply cut.
  return fewer > budget / 2 ? strengths[fewer - 1] : std::nextafter(strengths[budget], 2 * strengths[0]);
}

}  // namespace

Eigen::VectorXd channel_strengths(const PlacedBodies& bodies, const LowOrderModel& model, int particle) {
  return rank_channels(bodies, model, particle, typical_spacing(bodies.setting())).strengths;
}

std::vector<Channels> strongest_channels(const PlacedBodies& bodies, const LowOrderModel& model,
                                         Index budget) {
  const Setting& setting = bodies.setting();
  // For each particle, the first that has its response.
  std::vector<int> firsts;
  std::vector<int> groups;
  for (const int response : model.system().response_of) {
    if (response == std::ssize(firsts)) firsts.push_back(static_cast<int>(groups.size()));
    groups.push_back(firsts[response]);
  }
  std::vector<Channels> all;
  if (static_cast<double>(budget) >= setting.team().sum(static_cast<double>(model.system().size()))) {
    for (const int group : groups) {
      const SingleMatrix identity =
          SingleMatrix::Identity(model.system().count_of(group), model.system().count_of(group));
      all.push_back({identity, model.system().scattering(group), identity, identity});
    }
    return all;
  }
  const double spacing = typical_spacing(setting);
  std::vector<RankedChannels> ranked(groups.size());
  parallel_for(setting.particle_count(), [&](Index particle) {
    if (groups[particle] == particle)
      ranked[particle] = rank_channels(bodies, model, groups[particle], spacing);
  });
  std::vector<double> strengths;
  for (const int group : groups)
    strengths.insert(strengths.end(), ranked[group].strengths.begin(), ranked[group].strengths.end());
  strengths = setting.team().gather(strengths);
  const double strongest = *std::max_element(strengths.begin(), strengths.end());
  const double weakest = std::max(weakest_kept(std::move(strengths), budget), 1e-5 * strongest);
  for (const int group : groups) {
    all.push_back(group < std::ssize(all)
                      ? all[group]
                      : keep_channels(ranked[group], model.system().scattering(group), weakest));
  }
  return all;
}

}  // namespace elastrata::equation
