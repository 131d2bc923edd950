#include "sharing/petsc_link.hpp"

#include <petscsys.h>

#include <chrono>
#include <thread>

#include "sharing/engine.hpp"

namespace elastrata::sharing {
namespace {

/// PETSc's own copy of the world. It keeps its tags in step only while some object holds it.
class PetscWorld {
 public:
  PetscWorld() {
    start_engine(MPI_COMM_WORLD);
    MPI_Comm_dup(MPI_COMM_WORLD, &ranks);
    require_success(ELASTRATA_ENGINE(PetscCommDuplicate)(ranks, &held_, nullptr), ranks);
  }
  PetscWorld(const PetscWorld&) = delete;
  PetscWorld& operator=(const PetscWorld&) = delete;
  ~PetscWorld() {
    ELASTRATA_ENGINE(PetscCommDestroy)(&held_);
    MPI_Comm_free(&ranks);
  }

  MPI_Comm ranks = MPI_COMM_NULL;

 private:
  MPI_Comm held_ = MPI_COMM_NULL;
};

class PetscLink final : public TeamLink {
 public:
  int rank() const override { return grids_.rank; }
  int size() const override { return grids_.shape[0] * grids_.shape[1]; }

  // All long waits are here, and MPI would keep a core busy through them.
  void fold(std::span<double> values, Fold how) const override {
    using namespace std::chrono_literals;
    constexpr std::size_t most_at_once = 1 << 24;
    for (std::size_t first = 0; first < values.size(); first += most_at_once) {
      MPI_Request request = MPI_REQUEST_NULL;
      MPI_Iallreduce(MPI_IN_PLACE, &values[first],
                     static_cast<int>(std::min(most_at_once, values.size() - first)), MPI_DOUBLE,
                     how == Fold::sum ? MPI_SUM : MPI_MAX, world_.ranks, &request);
      const auto patience = std::chrono::steady_clock::now() + 2ms;
      for (int is_done = 0; MPI_Test(&request, &is_done, MPI_STATUS_IGNORE), is_done == 0;)
        std::chrono::steady_clock::now() < patience ? std::this_thread::yield()
                                                    : std::this_thread::sleep_for(50us);
      MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
  }

  void gather(const void* own, void* all, std::span<const Index> counts,
              std::size_t item_bytes) const override {
    const Shares shares(counts);
    const ItemType item(item_bytes, MPI_BYTE);
    MPI_Allgatherv(own, shares.counts[rank()], item.handle, all, shares.counts.data(), shares.starts.data(),
                   item.handle, world_.ranks);
  }

  void trade(const void* given, std::span<const Index> given_counts, void* taken,
             std::span<const Index> taken_counts, std::size_t item_bytes) const override {
    const Shares out(given_counts);
    const Shares in(taken_counts);
    const ItemType item(item_bytes, MPI_BYTE);
    MPI_Alltoallv(given, out.counts.data(), out.starts.data(), item.handle, taken, in.counts.data(),
                  in.starts.data(), item.handle, world_.ranks);
  }

  std::unique_ptr<Exchange> plan_exchange(Index own_units, std::span<const RemoteRun> wanted,
                                          int doubles_per_unit, const Ready& ready) const override {
    return plan_star_forest(world_.ranks, own_units, wanted, doubles_per_unit, ready);
  }
  std::unique_ptr<SharedLu<Matrix>> factorise(const Matrix& own_columns, std::vector<Index> counts,
                                              Ready ready) const override {
    return grids_.factorise(own_columns, std::move(counts), std::move(ready));
  }
  std::unique_ptr<SharedLu<SingleMatrix>> factorise(const SingleMatrix& own_columns,
                                                    std::vector<Index> counts, Ready ready) const override {
    return grids_.factorise(own_columns, std::move(counts), std::move(ready));
  }
  void gmres(const KrylovCycle& cycle, Matrix& columns, const Ready& ready) const override {
    solve_by_ksp(world_.ranks, cycle, columns, ready);
  }

 private:
  PetscWorld world_;
  ProcessGrids grids_{world_.ranks};
};

}  // namespace

std::unique_ptr<TeamLink> make_petsc_link() { return std::make_unique<PetscLink>(); }

}  // namespace elastrata::sharing
