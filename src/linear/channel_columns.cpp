#include "linear/channel_columns.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"

namespace elastrata::linear {
namespace {

/// A block as its rows see it, on whichever process it is.
struct Receiver {
  int region;
  int first_unknown;
  Index first_channel;
  SingleMatrix receive;
};

std::vector<Receiver> list_receivers(const BlockSystem& system, const std::vector<Channels>& channels) {
  std::vector<std::array<Index, 3>> shapes;
  std::vector<std::complex<float>> values;
  for (int block = 0; block < system.blocks(); ++block) {
    if (system.count_of(block) == 0) continue;
    const SingleMatrix& receive = channels[block].receive;
    shapes.push_back({system.places[block].region, receive.rows(), system.count_of(block)});
    values.insert(values.end(), receive.data(), receive.data() + receive.size());
  }
  values = system.team.gather(values);
  std::vector<Receiver> all;
  const std::complex<float>* next = values.data();
  for (Index unknown = 0, channel = 0; const auto [region, rows, columns] : system.team.gather(shapes)) {
    all.push_back({static_cast<int>(region), static_cast<int>(unknown), channel,
                   SingleMatrix::Map(next, rows, columns)});
    next += rows * columns;
    unknown += columns;
    channel += rows;
  }
  return all;
}

class ChannelColumns {
 public:
  ChannelColumns(const BlockSystem& system, const Entries& entries, const std::vector<Channels>& channels,
                 const std::vector<Index>& starts, bool is_lower_half)
      : system_(system),
        channels_(channels),
        starts_(starts),
        is_lower_half_(is_lower_half),
        targets_(list_receivers(system, channels)),
        unknowns_(static_cast<std::size_t>(system.team.sum(static_cast<double>(system.size())))) {
    std::iota(unknowns_.begin(), unknowns_.end(), 0);
    if (system.team.is_shared()) joint_ = entries.join(std::span(unknowns_).first(system.size()));
    entries_ = joint_.entries ? joint_.entries.get() : &entries;
  }

  SingleMatrix assemble(bool with_indirect, const Monitor& monitor) const {
    const Index rows = targets_.empty() ? 0 : targets_.back().first_channel + targets_.back().receive.rows();
    SingleMatrix matrix(rows, starts_.back());
    parallel_for(system_.blocks(), [&](Index block) {
      const Index width = channels_[block].send.cols();
      if (width == 0) return;
      const Index diagonal = own_receiver(static_cast<int>(block))->first_channel;
      matrix.middleCols(starts_[block], width).bottomRows(rows - (is_lower_half_ ? diagonal : 0)).setZero();
      matrix.block(diagonal, starts_[block], width, width) = channels_[block].stiffness;
    });
    constexpr int round = 64;
    for (int start = 0; start < system_.blocks(); start += round) {
      monitor.progress(0.2 * start / system_.blocks());
      parallel_for(std::min(round, system_.blocks() - start),
                   [&](Index k) { subtract_direct(start + static_cast<int>(k), matrix); });
    }
    if (with_indirect) subtract_indirect(matrix, monitor);
    return matrix;
  }

 private:
  using Target = std::vector<Receiver>::const_iterator;

  Target own_receiver(int block) const {
    return std::ranges::lower_bound(targets_, joint_.first_own + system_.first_of(block), {},
                                    &Receiver::first_unknown);
  }
  Target first_target(int source) const { return is_lower_half_ ? own_receiver(source) : targets_.begin(); }

  /// `coupling` has the rows of the targets in turn, and the columns of the source.
  void subtract(std::span<const Target> targets, int source, const SingleConstBlock& coupling,
                SingleMatrix& matrix) const {
    SingleMatrix sent(coupling.rows(), channels_[source].send.cols());
    gemm(coupling, channels_[source].send, sent);
    for (Index row = 0; const Target target : targets) {
      const SingleMatrix& receive = target->receive;
      gemm(receive, sent.middleRows(row, receive.cols()),
           matrix.block(target->first_channel, starts_[source], receive.rows(), sent.cols()), -1, 1);
      row += receive.cols();
    }
  }

  void subtract_direct(int source, SingleMatrix& matrix) const {
    constexpr std::size_t rows_in_cache = 512;
    if (channels_[source].send.cols() == 0) return;
    const int region = system_.places[source].region;
    const auto columns =
        std::span(unknowns_).subspan(joint_.first_own + system_.first_of(source), system_.count_of(source));
    for (auto target = first_target(source); target != targets_.end();) {
      std::vector<Target> targets;
      std::vector<int> rows;
      for (; target != targets_.end() && rows.size() < rows_in_cache; ++target) {
        if (target->region != region || target->receive.size() == 0) continue;
        targets.push_back(target);
        for (int k = 0; k < target->receive.cols(); ++k) rows.push_back(target->first_unknown + k);
      }
      if (rows.empty()) continue;
      SingleMatrix coupling(rows.size(), columns.size());
      entries_->direct(region, rows, columns, coupling);
      subtract(targets, source, coupling, matrix);
    }
  }

  void subtract_indirect(SingleMatrix& matrix, const Monitor& monitor) const {
    SingleMatrix coupling = SingleMatrix::Zero(std::ssize(unknowns_), system_.size());
    entries_->add_indirect(unknowns_, joint_.first_own, coupling, [&] { monitor.progress(0.2); });
    parallel_for(system_.blocks(), [&](Index index) {
      const auto source = static_cast<int>(index);
      if (channels_[source].send.cols() == 0) return;
      std::vector<Target> targets(targets_.end() - first_target(source));
      std::iota(targets.begin(), targets.end(), first_target(source));
      subtract(targets, source,
               coupling.middleCols(system_.first_of(source), system_.count_of(source))
                   .bottomRows(coupling.rows() - targets[0]->first_unknown),
               matrix);
    });
  }

  const BlockSystem& system_;
  const std::vector<Channels>& channels_;
  const std::vector<Index>& starts_;
  bool is_lower_half_;
  std::vector<Receiver> targets_;
  std::vector<int> unknowns_;  ///< 0, 1, 2 and so on, for those of all processes.
  Entries::Joint joint_;
  const Entries* entries_ = nullptr;
};

}  // namespace

SingleMatrix assemble_channel_columns(const BlockSystem& system, const Entries& entries,
                                      const std::vector<Channels>& channels, const std::vector<Index>& starts,
                                      bool is_lower_half, bool with_indirect, const Monitor& monitor) {
  return ChannelColumns(system, entries, channels, starts, is_lower_half).assemble(with_indirect, monitor);
}

}  // namespace elastrata::linear
