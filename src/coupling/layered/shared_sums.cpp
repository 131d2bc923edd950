#include "coupling/layered/shared_sums.hpp"

#include <algorithm>

namespace elastrata::coupling::layered {
namespace {

Members own_members(const Team& team, const Members& all) {
  Members own;
  std::ranges::copy_if(all, std::back_inserter(own),
                       [&](const Member& member) { return member.owner == team.rank(); });
  return own;
}

class FetchedSum final : public Coupling {
 public:
  FetchedSum(const Layout& layout, const SumMaker& make) {
    const Members targets = own_members(layout.team, layout.targets);
    Members fetched;
    std::vector<RemoteRun> wanted;
    for (const Member& source : layout.sources) {
      if (targets.empty()) break;
      wanted.push_back({source.owner, source.row, source.rows});
      append_member(source, source.rows, fetched);
    }
    rows_ = row_count(fetched);
    exchange_ = layout.team.plan_exchange(row_count(own_members(layout.team, layout.sources)), wanted);
    inner_ = fetched.empty() ? std::make_unique<CouplingSum>()
                             : make({layout.integrand, fetched, targets, layout.memory});
  }

  void apply(const ConstBlock& outgoing, Block incoming) const override {
    Matrix fetched(rows_, outgoing.cols());
    exchange_->fetch_rows(outgoing, fetched);
    inner_->apply(fetched, incoming);
  }
  std::int64_t memory() const override { return inner_->memory(); }
  double flops() const override { return inner_->flops(); }

 private:
  Index rows_ = 0;
  std::unique_ptr<Exchange> exchange_;
  std::unique_ptr<Coupling> inner_;
};

}  // namespace

Members in_rows_of_team(const Team& team, const Stack& stack, const std::vector<Site>& own) {
  Members members = in_rows(stack, own);
  if (!team.is_shared()) return members;
  for (Member& member : members) member.owner = team.rank();
  return team.gather(members);
}

std::unique_ptr<Coupling> from_own_sources(const Layout& layout, const SumMaker& make) {
  if (!layout.team.is_shared()) return make(layout);
  const bool same = &layout.sources == &layout.targets;
  const Members sources = own_members(layout.team, layout.sources);
  const Members targets = same ? Members() : own_members(layout.team, layout.targets);
  return make({layout.integrand, sources, same ? sources : targets, layout.memory, layout.team});
}

std::unique_ptr<Coupling> from_fetched_sources(const Layout& layout, const SumMaker& make) {
  return layout.team.is_shared() ? std::make_unique<FetchedSum>(layout, make) : make(layout);
}

}  // namespace elastrata::coupling::layered
