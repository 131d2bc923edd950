#include <algorithm>
#include <tuple>

#include "coupling/layered/sums/plane_wave_sum.hpp"
#include "coupling/layered/sums/sweep_kernel.hpp"
#include "numerics/blas.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/parallel.hpp"
#include "numerics/work_scope.hpp"

// On the upper ray exp(i xi |x|) decays, and on the lower one its conjugate. So the sum over all sources to
// one side of a target is a running sum that only ever shrinks what it carries.
namespace elastrata::coupling::layered {
namespace {

class SweepSum final : public PlaneWaveSum {
 public:
  SweepSum(const Layout& layout, Panels panels, const BatchOptions& options)
      : PlaneWaveSum(layout, std::move(panels), options, options), routes_(panels_.size()) {
    const std::vector<Stop> stops = sorted_stops();
    parallel_for(std::ssize(panels_), [&](std::ptrdiff_t panel) {
      for (const Link& link : links_[panel])
        routes_[panel].push_back(route(static_cast<int>(panel), link, stops));
    });
  }

 private:
  struct Stop {
    double x = 0;
    Role role = source_role;  // At equal x sources come first, so that one sweep alone carries such a pair.
    int batch = 0;
    int site = 0;
    int step = -1;  // The column of Route::steps that leads here from the stop before, if they are apart.
  };
  struct Route {
    std::vector<Stop> stops;
    Matrix steps;      // Rows are the nodes of the upper ray.
    Matrix transfers;  // Nodes by entries.
  };
  /// Of one batch. Rows are (polarisation, azimuth, node), and columns (column, site).
  struct Waves {
    Matrix amplitudes;
    Matrix room;
    const Matrix* decays = nullptr;
  };

  std::vector<Stop> sorted_stops() const {
    std::vector<Stop> stops;
    for (const Role role : {source_role, target_role}) {
      for (int batch = 0; batch < sites(role).count(); ++batch) {
        const Members& members = sites(role).batches()[batch].members;
        for (int site = 0; site < std::ssize(members); ++site) {
          stops.push_back({members[site].position.x(), role, batch, site});
        }
      }
    }
    std::ranges::sort(stops, {},
                      [](const Stop& stop) { return std::tie(stop.x, stop.role, stop.batch, stop.site); });
    return stops;
  }

  Route route(int panel, const Link& link, const std::vector<Stop>& all) const {
    Route result;
    std::vector<double> gaps;
    for (Stop stop : all) {
      const int side_group = stop.role == source_role ? link.source : link.target;
      if (sites(stop.role).batches()[stop.batch].side_group != side_group ||
          sites(stop.role).order(panel, stop.batch) < 0)
        continue;
      if (!result.stops.empty() && stop.x > result.stops.back().x) {
        stop.step = static_cast<int>(gaps.size());
        gaps.push_back(stop.x - result.stops.back().x);
      }
      result.stops.push_back(stop);
    }
    const Panel& rays = panels_[panel];
    result.steps = imaginary_unit * Vector::Map(rays.nodes.data(), rays.size() / 2)
                                        .lazyProduct(Eigen::RowVectorXd::Map(gaps.data(), std::ssize(gaps)));
    // Long before they underflow, so that what they carry does not.
    result.steps = (result.steps.real().array() < -200).select(-HUGE_VAL, result.steps);
    exponentiate(result.steps);
    result.transfers = Matrix::NullaryExpr(rays.size(), 4, [&](Index node, Index entry) {
      return link.transfers[node].summed().in_plane[entry / 2][entry % 2];
    });
    return result;
  }

  /// Calls visit(the block's columns when packed, its table, its rows of amplitudes).
  template <typename Visit>
  void for_each_table(Role role, int panel, int batch, Waves& waves, const Visit& visit) const {
    const Batch& own = sites(role).batches()[batch];
    const int nodes = panels_[panel].size();
    for_each_block(*own.space, own.order, [&](const AzimuthalBlock& block) {
      const int seen = sites(role).order(panel, batch, block.polarisation);
      if (seen < 0) return;
      visit(Eigen::seqN(block.start(own.order), block.length(seen)),
            sites(role).table(panel, batch).factors(block, seen),
            waves.amplitudes.middleRows((2 * block.polarisation + block.azimuth) * nodes, nodes));
    });
  }

  void exchange(int panel, Index columns, const Packed& outgoing, Packed& incoming) const override {
    std::array waves{std::vector<Waves>(sources_.count()), std::vector<Waves>(targets_.count())};
    for (const Role role : {source_role, target_role}) {
      for (int batch = 0; batch < sites(role).count(); ++batch) {
        if (role == source_role ? !sends(panel, batch, outgoing) : targets_.order(panel, batch) < 0) continue;
        Waves& own = waves[role][batch];
        own.decays = &sites(role).travel_factors(panel, batch, columns, own.room);
        own.amplitudes.setZero(4 * panels_[panel].size(), columns * own.decays->cols());
        if (role == target_role) continue;
        for_each_table(role, panel, batch, own, [&](auto packed, const auto& table, const Block& rows) {
          gemm(table, outgoing[batch](Eigen::indexing::all, packed), rows, 1, 1, Op::transpose,
               Op::transpose);
        });
      }
    }
    std::vector<SweepStop> stops;
    for (const Route& route : routes_[panel]) {
      stops.resize(route.stops.size());
      for (Index column = 0; column < columns; ++column) {
        std::ranges::transform(route.stops, stops.begin(), [&](const Stop& stop) {
          Waves& own = waves[stop.role][stop.batch];
          const Complex* step = stop.step < 0 ? nullptr : &route.steps(0, stop.step);
          if (own.decays == nullptr) return SweepStop{nullptr, nullptr, step, false};
          return SweepStop{&own.amplitudes(0, stop.site + column * own.decays->cols()),
                           &(*own.decays)(0, stop.site), step, stop.role == target_role};
        });
        sweep_along(stops, route.transfers.data(), route.steps.rows());
      }
    }
    for (int batch = 0; batch < targets_.count(); ++batch) {
      Waves& own = waves[target_role][batch];
      if (own.decays == nullptr) continue;
      const Batch& members = targets_.batches()[batch];
      if (incoming[batch].size() == 0)
        incoming[batch].setZero(own.amplitudes.cols(), members.space->coefficient_count(members.order));
      for_each_table(target_role, panel, batch, own, [&](auto packed, const auto& table, const Block& rows) {
        gemm(rows, table, incoming[batch](Eigen::indexing::all, packed), 1, 1, Op::transpose, Op::transpose);
      });
    }
  }

  double exchange_flops(int panel) const override {
    double stops = 0;
    for (const Route& route : routes_[panel]) stops += double(route.stops.size());
    return 60 * stops * panels_[panel].size();
  }

  std::int64_t exchange_memory() const override {
    std::size_t bytes = 0;
    for (const std::vector<Route>& routes : routes_) {
      for (const Route& route : routes)
        bytes += route.stops.size() * sizeof(Stop) + route.steps.size() * sizeof(Complex);
    }
    return static_cast<std::int64_t>(bytes);
  }

  Index slab_width() const override { return sources_.count() + targets_.count() > 8 ? 1 : 4; }

  std::vector<std::vector<Route>> routes_;  // For each panel and link.
};

}  // namespace

std::unique_ptr<Coupling> make_sweep_sum(const Layout& layout, Panels panels) {
  note_method<"layers: sweep">();
  return std::make_unique<SweepSum>(layout, std::move(panels), BatchOptions{{}, {}, layout.memory, true});
}

}  // namespace elastrata::coupling::layered
