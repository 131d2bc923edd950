#include "numerics/team.hpp"

#include <fmt/format.h>

#include <numeric>

#include "elastrata/errors.hpp"
#include "numerics/blas.hpp"

namespace elastrata::numerics {
namespace {

/// Of several at once, all processes take the last of these, and then that of the lowest rank.
enum class Failure { none, memory, other, breakdown, input, cancelled };

/// Carries a process from where it learns of a failure to its together(). No other handler knows the type.
struct Interruption {
  double code;
};

}  // namespace

class Team::CheckedExchange final : public Exchange {
 public:
  explicit CheckedExchange(const Team& team) : team_(team) {}

  void fetch(const double* own, Index own_stride, double* fetched, Index fetched_stride,
             Index columns) const override {
    team_.meet(Call::fetch, columns);
    inner->fetch(own, own_stride, fetched, fetched_stride, columns);
  }

  std::unique_ptr<Exchange> inner;

 private:
  Team team_;
};

void Team::meet(Call call, std::size_t size) const {
  const double mark = static_cast<double>(call) + 16 * static_cast<double>(size);
  std::array<double, 3> state{0, mark, -mark};
  link_->fold(state, Fold::most);
  if (state[0] > 0) throw Interruption{state[0]};
  if (state[1] != -state[2])
    throw std::runtime_error("the ranks have fallen out of step; all must run one build on like processors");
}

void Team::fail_together() const {
  const std::exception_ptr own = std::current_exception();
  std::array<char, 2048> text{};
  const auto announce = [&](Failure failure, const char* message) {
    fmt::format_to_n(text.data(), text.size() - 1, "{}", message);
    std::array<double, 3> state{static_cast<double>(failure) * size_ + (size_ - 1 - rank_), 0, 0};
    link_->fold(state, Fold::most);
    return state[0];
  };
  double code = 0;
  try {
    throw;
  } catch (const Interruption& news) {
    code = news.code;
  } catch (const Cancelled&) {
    code = announce(Failure::cancelled, "");
  } catch (const InputError& error) {
    code = announce(Failure::input, error.what());
  } catch (const Breakdown& error) {
    code = announce(Failure::breakdown, error.what());
  } catch (const std::bad_alloc&) {
    code = announce(Failure::memory, "");
  } catch (const std::exception& error) {
    code = announce(Failure::other, error.what());
  } catch (...) {
    code = announce(Failure::other, "an exception of no known type");
  }
  const int first = size_ - 1 - static_cast<int>(code) % size_;
  std::vector<Index> sizes(size_);
  sizes[first] = 1;
  auto cause = text;
  link_->gather(text.data(), cause.data(), sizes, text.size());
  if (first == 0 && rank_ == 0) std::rethrow_exception(own);
  const std::string message = first > 0 ? fmt::format("rank {}: {}", first, cause.data()) : cause.data();
  switch (static_cast<Failure>(static_cast<int>(code) / size_)) {
    case Failure::memory:
      throw std::bad_alloc();
    case Failure::breakdown:
      throw Breakdown(message);
    case Failure::input:
      throw InputError(message);
    case Failure::cancelled:
      throw Cancelled();
    default:
      throw std::runtime_error(message);
  }
}

void Team::fold(std::span<double> values, Fold how) const {
  if (!is_shared()) return;
  meet(Call::fold, values.size());
  link_->fold(values, how);
}

std::vector<Index> Team::counts(Index own) const {
  std::vector<Index> all(size_, own);
  if (!is_shared()) return all;
  const std::vector<Index> ones(size_, 1);
  meet(Call::gather);
  link_->gather(&own, all.data(), ones, sizeof own);
  return all;
}

Matrix Team::gather_rows(const ConstBlock& own) const {
  if (!is_shared()) return own;
  const std::vector<Index> rows = counts(own.rows());
  Matrix all(total(rows), own.cols());
  meet(Call::gather, own.cols());
  for (Index column = 0; column < own.cols(); ++column)
    link_->gather(own.col(column).data(), all.col(column).data(), rows, sizeof(Complex));
  return all;
}

std::vector<Index> Team::trade_counts(const std::vector<Index>& given) const {
  std::vector<Index> taken(size_);
  const std::vector<Index> ones(size_, 1);
  meet(Call::trade);
  link_->trade(given.data(), ones, taken.data(), ones, sizeof(Index));
  return taken;
}

Index Team::total(const std::vector<Index>& counts) { return std::reduce(counts.begin(), counts.end()); }

std::unique_ptr<Exchange> Team::plan_exchange(Index own_units, std::span<const RemoteRun> wanted,
                                              int doubles_per_unit) const {
  auto exchange = std::make_unique<CheckedExchange>(*this);
  exchange->inner = link_->plan_exchange(own_units, wanted, doubles_per_unit, [&] { meet(Call::plan); });
  return exchange;
}

// The engine waits for all processes between two calls, so none may fail alone.
void Team::gmres(const KrylovCycle& cycle, Matrix& columns) const {
  KrylovCycle joint = cycle;
  joint.apply = [&](const ConstBlock& in, const Block& out) { together([&] { cycle.apply(in, out); }); };
  if (cycle.precondition) {
    joint.precondition = [&](const ConstBlock& in, const Block& out) {
      together([&] { cycle.precondition(in, out); });
    };
  }
  joint.observe = [&](double residual) { return together([&] { return cycle.observe(residual); }); };
  link_->gmres(joint, columns, [&] { meet(Call::iterate, columns.cols()); });
}

}  // namespace elastrata::numerics
