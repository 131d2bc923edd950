#include <map>
#include <numeric>

#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"
#include "numerics/symmetric_factors.hpp"
#include "solver/preconditioner/channels.hpp"
#include "solver/preconditioner/factorisation.hpp"
#include "solver/preconditioner/fitted_block.hpp"

namespace elastrata::solver {
namespace {

/// Factorises stiffness - receive G send. What lies outside the channels passes through unchanged.
class DenseFactorisation : public Factorisation {
 public:
  DenseFactorisation(const LowOrderModel& model, Index budget, bool with_echoes, const Monitor& monitor)
      : model_(model),
        channels_(strongest_channels(model, budget)),
        starts_{0},
        symmetric_(budget < model.size()) {
    for (const Channels& own : channels_) starts_.push_back(starts_.back() + own.send.cols());
    SingleMatrix matrix(starts_.back(), starts_.back());
    parallel_for(particle_count(), [&](Index particle) {
      const Index first_row = symmetric_ ? starts_[particle] : 0;
      matrix.block(first_row, starts_[particle], matrix.rows() - first_row, channels_[particle].send.cols())
          .setZero();
      block_of(particle, particle, matrix) = channels_[particle].stiffness;
    });
    subtract_direct_waves(matrix, monitor);
    if (with_echoes && !model.setting().stack.heights.empty()) subtract_echoes(matrix, monitor);
    if (symmetric_) {
      symmetric_factors_ =
          SymmetricFactors(std::move(matrix), [&](double done) { monitor.progress(0.2 + 0.8 * done); });
    } else {
      factors_ = SingleLu(std::move(matrix));
    }
  }

  void solve_in_place(SingleMatrix& columns) const override {
    SingleMatrix projected(starts_.back(), columns.cols());
    SingleMatrix solved(starts_.back(), columns.cols());
    for (int particle = 0; particle < particle_count(); ++particle) {
      gemm(channels_[particle].project, unknowns_of(particle, columns), channels_of(particle, projected));
      gemm(channels_[particle].stiffness, channels_of(particle, projected), channels_of(particle, solved));
    }
    if (symmetric_) {
      symmetric_factors_.solve_in_place(solved);
    } else {
      factors_.solve_in_place(solved);
    }
    projected = solved - projected;
    for (int particle = 0; particle < particle_count(); ++particle) {
      gemm(channels_[particle].send, channels_of(particle, projected), unknowns_of(particle, columns), 1, 1);
    }
  }

  double memory() const override {
    return (symmetric_ ? 0.5 : 1) * sizeof(std::complex<float>) * square(static_cast<double>(starts_.back()));
  }

 private:
  using View = Eigen::Ref<SingleMatrix>;

  int particle_count() const { return static_cast<int>(channels_.size()); }
  View unknowns_of(int particle, SingleMatrix& columns) const {
    return columns.middleRows(model_.first_of(particle), model_.count_of(particle));
  }
  View channels_of(int particle, SingleMatrix& columns) const {
    return columns.middleRows(starts_[particle], channels_[particle].send.cols());
  }
  View block_of(int target, int source, SingleMatrix& matrix) const {
    return matrix.block(starts_[target], starts_[source], channels_[target].send.cols(),
                        channels_[source].send.cols());
  }

  /// result -= receive op(coupling) send
  void subtract_block(int target, int source, const Eigen::Ref<const SingleMatrix>& coupling, Op op,
                      const View& result) const {
    SingleMatrix sent(model_.count_of(target), result.cols());
    gemm(coupling, channels_[source].send, sent, 1, 0, op);
    gemm(channels_[target].receive, sent, result, -1, 1);
  }

  void subtract_echoes(SingleMatrix& matrix, const Monitor& monitor) const {
    std::vector<int> all(model_.size());
    std::iota(all.begin(), all.end(), 0);
    SingleMatrix echoes = SingleMatrix::Zero(model_.size(), model_.size());
    model_.add_echoes(all, echoes, [&] { monitor.progress(0.2); });
    parallel_for(particle_count(), [&](Index source) {
      SingleMatrix sent(model_.size(), channels_[source].send.cols());
      gemm(echoes.middleCols(model_.first_of(source), model_.count_of(source)), channels_[source].send, sent);
      for (int target = symmetric_ ? static_cast<int>(source) : 0; target < particle_count(); ++target) {
        gemm(channels_[target].receive, unknowns_of(target, sent), block_of(target, source, matrix), -1, 1);
      }
    });
  }

  void subtract_direct_waves(SingleMatrix& matrix, const Monitor& monitor) const {
    std::map<int, std::vector<int>> groups;
    for (int particle = 0; particle < particle_count(); ++particle)
      groups[channels_[particle].group].push_back(particle);
    // Fitting pays among particles that are all alike and many.
    std::vector<bool> fitted(particle_count(), false);
    for (const auto& [group, members] : groups) {
      const int order = 2 * model_.sites()[members.front()].order;
      if (channels_[group].send.cols() == 0 ||
          square(std::ssize(members)) < 20 * FittedBlock::samples(model_.setting().dimension(), order))
        continue;
      subtract_within_group(members, matrix);
      fitted[group] = true;
    }
    const std::vector<Site>& sites = model_.sites();
    constexpr int round = 64;
    for (int start = 0; start < particle_count(); start += round) {
      monitor.progress(0.2 * start / particle_count());
      parallel_for(std::min(round, particle_count() - start), [&](Index k) {
        const int first = start + static_cast<int>(k);
        for (int second = first + 1; second < particle_count(); ++second) {
          const int group = channels_[first].group;
          if (sites[second].layer != sites[first].layer || block_of(second, first, matrix).size() == 0 ||
              (channels_[second].group == group && fitted[group]))
            continue;
          const SingleMatrix coupling =
              model_.coupling(second, first, sites[second].position - sites[first].position);
          subtract_block(second, first, coupling, Op::none, block_of(second, first, matrix));
          if (!symmetric_)
            subtract_block(first, second, coupling, Op::transpose, block_of(first, second, matrix));
        }
      });
    }
  }

  void subtract_within_group(const std::vector<int>& members, SingleMatrix& matrix) const {
    const std::vector<Site>& sites = model_.sites();
    const int example = members.front();
    const Index count = channels_[example].send.cols();
    double longest = 0;
    for (const int member : members)
      longest = std::max(longest, 2 * (sites[member].position - sites[example].position).norm());
    const FittedBlock fit(model_.setting().host(example), 2 * sites[example].order, 2 * sites[example].radius,
                          longest, [&](const Vector3& offset) {
                            SingleMatrix block = SingleMatrix::Zero(count, count);
                            subtract_block(example, example, model_.coupling(example, example, offset),
                                           Op::none, block);
                            return Vector(block.reshaped().cast<Complex>());
                          });
    parallel_for(std::ssize(members), [&](Index index) {
      const int source = members[index];
      const auto is_needed = [&](int target) { return symmetric_ ? target > source : target != source; };
      std::vector<Vector3> offsets;
      for (const int target : members) {
        if (is_needed(target)) offsets.emplace_back(sites[target].position - sites[source].position);
      }
      const SingleMatrix blocks = to_single(fit.at(offsets));
      Index next = 0;
      for (const int target : members) {
        if (is_needed(target))
          block_of(target, source, matrix) =
              Eigen::Map<const SingleMatrix>(blocks.col(next++).data(), count, count);
      }
    });
  }

  const LowOrderModel& model_;
  std::vector<Channels> channels_;
  std::vector<Index> starts_;
  bool symmetric_;
  SingleLu factors_;
  SymmetricFactors symmetric_factors_;
};

}  // namespace

std::unique_ptr<Factorisation> factorise_densely(const LowOrderModel& model, Index channels, bool with_echoes,
                                                 const Monitor& monitor) {
  return std::make_unique<DenseFactorisation>(model, channels, with_echoes, monitor);
}

}  // namespace elastrata::solver
