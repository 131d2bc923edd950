#include <petscksp.h>

#include "numerics/openblas.hpp"
#include "sharing/engine.hpp"

namespace elastrata::sharing {
namespace {

static_assert(std::is_same_v<PetscScalar, Complex>, "PETSc must be built for complex double precision");

/// PETSc's GMRES on its own vectors, with our operators as shells.
class KspSolve {
 public:
  KspSolve(MPI_Comm ranks, const KrylovCycle& cycle, Matrix& columns)
      : ranks_(ranks), cycle_(cycle), columns_(columns), solution_(columns.rows(), columns.cols()) {}

  void run() {
    const BlasThreads serial;
    set_up();
    // A failure of ours is no news to PETSc's handler.
    require(ELASTRATA_ENGINE(PetscPushErrorHandler)(ELASTRATA_ENGINE(PetscReturnErrorHandler), nullptr));
    const PetscErrorCode code = ELASTRATA_ENGINE(KSPSolve)(solver_, given_, found_);
    require(ELASTRATA_ENGINE(PetscPopErrorHandler)());
    if (!failure_) require(code);
    require(ELASTRATA_ENGINE(KSPDestroy)(&solver_));
    require(ELASTRATA_ENGINE(MatDestroy)(&shell_));
    for (Vec* vector : {&given_, &found_}) require(ELASTRATA_ENGINE(VecDestroy)(vector));
    if (failure_) std::rethrow_exception(failure_);
    columns_.swap(solution_);
  }

 private:
  void require(PetscErrorCode code) const { require_success(code, ranks_); }

  void set_up() {
    const auto size = static_cast<PetscInt>(columns_.size());
    const auto wrap = ELASTRATA_ENGINE(VecCreateMPIWithArray);
    require(wrap(ranks_, 1, size, PETSC_DECIDE, columns_.data(), &given_));
    require(wrap(ranks_, 1, size, PETSC_DECIDE, solution_.data(), &found_));
    require(ELASTRATA_ENGINE(MatCreateShell)(ranks_, size, size, PETSC_DECIDE, PETSC_DECIDE, this, &shell_));
    require(
        ELASTRATA_ENGINE(MatShellSetOperation)(shell_, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));

    require(ELASTRATA_ENGINE(KSPCreate)(ranks_, &solver_));
    require(ELASTRATA_ENGINE(KSPSetOperators)(solver_, shell_, shell_));
    require(ELASTRATA_ENGINE(KSPSetType)(solver_, cycle_.is_flexible ? KSPFGMRES : KSPGMRES));
    require(ELASTRATA_ENGINE(KSPSetPCSide)(solver_, PC_RIGHT));
    require(ELASTRATA_ENGINE(KSPGMRESSetRestart)(solver_, cycle_.most_iterations));
    require(ELASTRATA_ENGINE(KSPGMRESSetCGSRefinementType)(solver_, KSP_GMRES_CGS_REFINE_IFNEEDED));
    require(ELASTRATA_ENGINE(KSPSetTolerances)(solver_, 0, 0, PETSC_DEFAULT, cycle_.most_iterations));
    require(ELASTRATA_ENGINE(KSPSetConvergenceTest)(solver_, observe, this, nullptr));

    PC preconditioner = nullptr;
    require(ELASTRATA_ENGINE(KSPGetPC)(solver_, &preconditioner));
    require(ELASTRATA_ENGINE(PCSetType)(preconditioner, cycle_.precondition ? PCSHELL : PCNONE));
    if (!cycle_.precondition) return;
    require(ELASTRATA_ENGINE(PCShellSetContext)(preconditioner, this));
    require(ELASTRATA_ENGINE(PCShellSetApply)(preconditioner, precondition));
  }

  /// No exception may pass through PETSc.
  template <typename Work>
  PetscErrorCode attempt(const Work& work) noexcept {
    try {
      work();
      return PetscErrorCode{};
    } catch (...) {
      failure_ = std::current_exception();
      return PETSC_ERR_USER;
    }
  }

  PetscErrorCode act(const std::function<void(const ConstBlock&, Block)>& map, Vec in, Vec out) {
    const PetscScalar* from = nullptr;
    PetscScalar* to = nullptr;
    require(ELASTRATA_ENGINE(VecGetArrayRead)(in, &from));
    require(ELASTRATA_ENGINE(VecGetArray)(out, &to));
    const PetscErrorCode code = attempt([&] {
      map(Matrix::Map(from, columns_.rows(), columns_.cols()),
          Matrix::Map(to, columns_.rows(), columns_.cols()));
    });
    require(ELASTRATA_ENGINE(VecRestoreArrayRead)(in, &from));
    require(ELASTRATA_ENGINE(VecRestoreArray)(out, &to));
    return code;
  }

  static PetscErrorCode multiply(Mat shell, Vec in, Vec out) {
    KspSolve* self = nullptr;
    ELASTRATA_ENGINE(MatShellGetContext)(shell, static_cast<void*>(&self));
    return self->act(self->cycle_.apply, in, out);
  }

  static PetscErrorCode precondition(PC shell, Vec in, Vec out) {
    KspSolve* self = nullptr;
    ELASTRATA_ENGINE(PCShellGetContext)(shell, static_cast<void*>(&self));
    return self->act(self->cycle_.precondition, in, out);
  }

  static PetscErrorCode observe(KSP /*solver*/, PetscInt done, PetscReal residual, KSPConvergedReason* reason,
                                void* context) {
    auto* self = static_cast<KspSolve*>(context);
    return self->attempt([&] {
      *reason = done == 0 || self->cycle_.observe(residual) ? KSP_CONVERGED_ITERATING : KSP_CONVERGED_ATOL;
    });
  }

  MPI_Comm ranks_;
  const KrylovCycle& cycle_;
  Matrix& columns_;
  Matrix solution_;
  Vec given_ = nullptr;
  Vec found_ = nullptr;
  Mat shell_ = nullptr;
  KSP solver_ = nullptr;
  std::exception_ptr failure_;
};

}  // namespace

void solve_by_ksp(MPI_Comm ranks, const KrylovCycle& cycle, Matrix& columns, const TeamLink::Ready& ready) {
  KspSolve solve(ranks, cycle, columns);
  ready();
  solve.run();
}

}  // namespace elastrata::sharing
