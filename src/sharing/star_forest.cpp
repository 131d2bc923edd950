#include <petscsf.h>

#include "sharing/engine.hpp"

namespace elastrata::sharing {
namespace {

/// PETSc's graph from the units that ranks own to those that they want.
class StarForest final : public Exchange {
 public:
  StarForest(MPI_Comm ranks, Index own_units, std::span<const RemoteRun> wanted, int doubles_per_unit,
             const TeamLink::Ready& ready)
      : ranks_(ranks), unit_(doubles_per_unit, MPI_DOUBLE) {
    std::vector<PetscSFNode> roots;
    for (const auto& [rank, first, count] : wanted) {
      for (Index unit = first; unit < first + count; ++unit)
        roots.push_back({rank, static_cast<PetscInt>(unit)});
    }
    ready();
    require_success(ELASTRATA_ENGINE(PetscSFCreate)(ranks, &forest_), ranks);
    require_success(ELASTRATA_ENGINE(PetscSFSetGraph)(forest_, static_cast<PetscInt>(own_units),
                                                      static_cast<PetscInt>(roots.size()), nullptr,
                                                      PETSC_COPY_VALUES, roots.data(), PETSC_COPY_VALUES),
                    ranks);
    require_success(ELASTRATA_ENGINE(PetscSFSetUp)(forest_), ranks);
  }
  StarForest(const StarForest&) = delete;
  StarForest& operator=(const StarForest&) = delete;
  ~StarForest() override { destroy_(&forest_); }

  void fetch(const double* own, Index own_stride, double* fetched, Index fetched_stride,
             Index columns) const override {
    for (Index column = 0; column < columns; ++column) {
      const void* from = own + column * own_stride;
      void* to = fetched + column * fetched_stride;
      require_success(begin_(forest_, unit_.handle, from, to, MPI_REPLACE), ranks_);
      require_success(end_(forest_, unit_.handle, from, to, MPI_REPLACE), ranks_);
    }
  }

 private:
  MPI_Comm ranks_;
  ItemType unit_;
  PetscSF forest_ = nullptr;
  decltype(&PetscSFBcastBegin) begin_ = ELASTRATA_ENGINE(PetscSFBcastBegin);
  decltype(&PetscSFBcastEnd) end_ = ELASTRATA_ENGINE(PetscSFBcastEnd);
  decltype(&PetscSFDestroy) destroy_ = ELASTRATA_ENGINE(PetscSFDestroy);
};

}  // namespace

std::unique_ptr<Exchange> plan_star_forest(MPI_Comm ranks, Index own_units, std::span<const RemoteRun> wanted,
                                           int doubles_per_unit, const TeamLink::Ready& ready) {
  return std::make_unique<StarForest>(ranks, own_units, wanted, doubles_per_unit, ready);
}

}  // namespace elastrata::sharing
