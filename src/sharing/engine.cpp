#include "sharing/engine.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <petscsys.h>

#include <cstdlib>
#include <limits>

#include "elastrata/errors.hpp"
#include "numerics/memory_account.hpp"

namespace elastrata::sharing {
namespace {

std::array<void*, 2> engine_libraries{};

std::string load_libraries() {
  for (int k = 0; const char* path : {ELASTRATA_PETSC_LIBRARY, ELASTRATA_SCALAPACK_LIBRARY}) {
    if ((engine_libraries[k++] = dlopen(path, RTLD_LAZY | RTLD_LOCAL)) == nullptr) return dlerror();
  }
  return {};
}

// GMRES takes its vectors ten at a time, and PETSc's own allocator would touch them all.
PetscErrorCode allocate_lazily(std::size_t bytes, PetscBool is_cleared, int /*line*/,
                               const char* /*function*/, const char* /*file*/, void** block) {
  const MemoryAccount::Guest uncounted(nullptr);
  *block = bytes == 0 ? nullptr : is_cleared == PETSC_TRUE ? std::calloc(bytes, 1) : std::malloc(bytes);
  return *block == nullptr && bytes > 0 ? PETSC_ERR_MEM : PetscErrorCode{};
}

PetscErrorCode free_block(void* block, int /*line*/, const char* /*function*/, const char* /*file*/) {
  const MemoryAccount::Guest uncounted(nullptr);
  std::free(block);
  return PetscErrorCode{};
}

PetscErrorCode resize_block(std::size_t bytes, int /*line*/, const char* /*function*/, const char* /*file*/,
                            void** block) {
  const MemoryAccount::Guest uncounted(nullptr);
  void* const moved = std::realloc(*block, std::max<std::size_t>(bytes, 1));
  if (moved == nullptr) return PETSC_ERR_MEM;
  *block = moved;
  return PetscErrorCode{};
}

void stop_petsc() {
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  if (has_ended == 0) ELASTRATA_ENGINE(PetscFinalize)();
}

}  // namespace

void start_engine(MPI_Comm ranks) {
  static const std::string failure = load_libraries();
  int any_failed = failure.empty() ? 0 : 1;
  MPI_Allreduce(MPI_IN_PLACE, &any_failed, 1, MPI_INT, MPI_MAX, ranks);
  if (any_failed != 0) {
    throw InputError(fmt::format("ranks that share a solve need PETSc and ScaLAPACK on every machine, but {}",
                                 failure.empty() ? "another rank cannot load them" : failure));
  }
  PetscBool has_started = PETSC_FALSE;
  ELASTRATA_ENGINE(PetscInitialized)(&has_started);
  if (has_started == PETSC_TRUE) return;
  if (PETSC_MEMALIGN <= alignof(std::max_align_t))
    require_success(ELASTRATA_ENGINE(PetscMallocSet)(allocate_lazily, free_block, resize_block), ranks);
  // Signals stay the program's own, and no stray file sets options.
  for (const char* option : {"-no_signal_handler", "-skip_petscrc"})
    require_success(ELASTRATA_ENGINE(PetscOptionsSetValue)(nullptr, option, "true"), ranks);
  require_success(ELASTRATA_ENGINE(PetscInitializeNoArguments)(), ranks);
  std::atexit(stop_petsc);
}

void* engine_symbol(const char* name) {
  for (void* library : engine_libraries) {
    if (void* symbol = dlsym(library, name)) return symbol;
  }
  throw std::runtime_error(fmt::format("neither PETSc nor ScaLAPACK has {}; build elastrata again", name));
}

void require_success(PetscErrorCode code, MPI_Comm ranks) {
  if (code == 0) return;
  int rank = 0;
  MPI_Comm_rank(ranks, &rank);
  const char* cause = nullptr;
  ELASTRATA_ENGINE(PetscErrorMessage)(code, &cause, nullptr);
  fmt::print(stderr, "elastrata: all ranks stop, for PETSc failed on rank {}: {}\n", rank,
             cause != nullptr ? cause : "it gives no cause");
  MPI_Abort(ranks, 1);
}

Shares::Shares(std::span<const Index> sizes) {
  for (Index start = 0; const Index size : sizes) {
    if (start + size > std::numeric_limits<int>::max())
      throw std::length_error("a message between ranks has more items than MPI can count");
    counts.push_back(static_cast<int>(size));
    starts.push_back(static_cast<int>(start));
    start += size;
  }
}

}  // namespace elastrata::sharing
