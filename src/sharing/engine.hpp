#pragma once

#include <mpi.h>
#include <petscsystypes.h>

#include "numerics/team_link.hpp"

// PETSc brings some sixty libraries and an HDF5 of its own. So it is loaded only when a solve is shared, and
// out of sight of the rest of the process.
namespace elastrata::sharing {

/// Loads PETSc and ScaLAPACK, and starts PETSc, once. Throws InputError on all ranks if any cannot.
void start_engine(MPI_Comm ranks);

void* engine_symbol(const char* name);

#define ELASTRATA_ENGINE(function) (reinterpret_cast<decltype(&function)>(engine_symbol(#function)))

/// The other ranks may be waiting inside PETSc, where no exception can reach them. So an error ends them all.
void require_success(PetscErrorCode code, MPI_Comm ranks);

/// Where the items of each rank start, as MPI takes it.
struct Shares {
  explicit Shares(std::span<const Index> sizes);

  std::vector<int> counts;
  std::vector<int> starts;
};

/// So many of a type, as one.
class ItemType {
 public:
  ItemType(std::size_t count, MPI_Datatype of) {
    MPI_Type_contiguous(static_cast<int>(count), of, &handle);
    MPI_Type_commit(&handle);
  }
  ItemType(const ItemType&) = delete;
  ItemType& operator=(const ItemType&) = delete;
  ~ItemType() { MPI_Type_free(&handle); }

  MPI_Datatype handle = MPI_DATATYPE_NULL;
};

// These are as in TeamLink.
std::unique_ptr<Exchange> plan_star_forest(MPI_Comm ranks, Index own_units, std::span<const RemoteRun> wanted,
                                           int doubles_per_unit, const TeamLink::Ready& ready);
void solve_by_ksp(MPI_Comm ranks, const KrylovCycle& cycle, Matrix& columns, const TeamLink::Ready& ready);

/// The ranks as ScaLAPACK sees them: in one row, and in a grid that is as square as it can be.
class ProcessGrids {
 public:
  explicit ProcessGrids(MPI_Comm of);
  ProcessGrids(const ProcessGrids&) = delete;
  ProcessGrids& operator=(const ProcessGrids&) = delete;
  ~ProcessGrids();

  template <typename Dense>
  std::unique_ptr<SharedLu<Dense>> factorise(const Dense& own_columns, std::vector<Index> counts,
                                             TeamLink::Ready ready) const;

  MPI_Comm ranks;
  int rank = 0;
  int system = 0;
  int line = 0;
  int grid = 0;
  std::array<int, 2> shape{};
};

}  // namespace elastrata::sharing
