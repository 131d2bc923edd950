#include "coupling/layered/layered_coupling.hpp"

#include <algorithm>

#include "coupling/layered/offset_table.hpp"
#include "coupling/layered/proxies.hpp"
#include "coupling/layered/shared_sums.hpp"
#include "coupling/layered/sommerfeld_sum.hpp"
#include "stack/integrand.hpp"

namespace elastrata::coupling {
namespace {

using namespace layered;

std::unique_ptr<Coupling> site_coupling(const Stack& stack, const Members& sources, const Members& targets,
                                        double digits) {
  std::unique_ptr<Coupling> table = make_offset_table(stack, sources, targets, digits);
  return table ? std::move(table) : make_sommerfeld_sum(stack, sources, targets, digits, Summation::fastest);
}

class ProxyCoupling final : public Coupling {
 public:
  ProxyCoupling(const Stack& stack, const Members& sources, const Members& targets, double digits)
      : proxies_(stack, targets, singularities(sources), field_bandwidth(stack, sources, targets, digits),
                 digits),
        rows_(row_count(proxies_.stand_ins())),
        inner_(site_coupling(stack, sources, proxies_.stand_ins(), digits)) {}

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    Matrix of_stand_ins = Matrix::Zero(rows_, outgoing.cols());
    inner_->apply(outgoing, of_stand_ins);
    proxies_.expand(of_stand_ins, incoming);
  }
  std::int64_t memory() const override { return proxies_.memory() + inner_->memory(); }
  double flops() const override { return proxies_.flops() + inner_->flops(); }

 private:
  static std::vector<Singularity> singularities(const Members& sources) {
    std::vector<Singularity> result;
    for (const Member& source : sources) result.push_back({source});
    return result;
  }

  Proxies proxies_;
  Index rows_;
  std::unique_ptr<Coupling> inner_;
};

}  // namespace

std::unique_ptr<Coupling> make_layered_coupling(const Stack& stack, const std::vector<Site>& sources,
                                                const std::vector<Site>& targets, double accuracy,
                                                const Team& team) {
  if (stack.heights.empty() || !team.any(!sources.empty()) || !team.any(!targets.empty()))
    return std::make_unique<CouplingSum>();
  const Members from = in_rows_of_team(team, stack, sources);
  const bool same = !team.any(sources != targets);
  const Members others = same ? Members() : in_rows_of_team(team, stack, targets);
  const Members& to = same ? from : others;
  const double digits = digits_for(stack, from, to, accuracy);
  // Tables and proxies are for the points of arrays and fields, which each process serves alone.
  if (team.is_shared()) return make_sommerfeld_sum(stack, from, to, digits, Summation::fastest, team);
  const std::size_t points = std::ranges::count(targets, 0.0, &Site::radius);
  if (points >= Proxies::fewest_targets && !same)
    return std::make_unique<ProxyCoupling>(stack, from, to, digits);
  return site_coupling(stack, from, to, digits);
}

}  // namespace elastrata::coupling
