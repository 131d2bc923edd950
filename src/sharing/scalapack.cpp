#include <numeric>

#include "numerics/blas.hpp"
#include "numerics/openblas.hpp"
#include "numerics/parallel.hpp"
#include "sharing/engine.hpp"

// ScaLAPACK (Blackford and others 1997) has no header.
extern "C" {
int Csys2blacs_handle(MPI_Comm ranks);
void Cfree_blacs_system_handle(int system);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridexit(int context);
}

namespace elastrata::sharing {
namespace {

/// Type, context, rows, columns, the rows and columns of a tile, the row and column of the first tile's rank,
/// and the stride.
using Descriptor = std::array<int, 9>;

using CopyRoutine = void(int rows, int columns, const void* from, int from_row, int from_column,
                         const int* from_layout, void* to, int to_row, int to_column, const int* to_layout,
                         int context);
using FactorRoutine = void(const int* rows, const int* columns, void* matrix, const int* row,
                           const int* column, const int* layout, int* pivots, int* status);
using SolveRoutine = void(const char* op, const int* size, const int* columns, const void* factors,
                          const int* row, const int* column, const int* layout, const int* pivots,
                          void* sides, const int* sides_row, const int* sides_column, const int* sides_layout,
                          int* status, std::size_t op_length);

template <typename Dense>
class ScalapackLu final : public SharedLu<Dense> {
 public:
  ScalapackLu(const ProcessGrids& grids, const Dense& own_columns, std::vector<Index> counts,
              TeamLink::Ready ready)
      : grids_(grids),
        shares_(counts),
        ready_(std::move(ready)),
        size_(static_cast<int>(own_columns.rows())),
        rows_(held(size_, 0)),
        factors_(room_for(size_)),
        pivots_(rows_.size() + tile) {
    ready_();
    if (size_ == 0) return;
    deal_out(own_columns);
    const BlasThreads threads(thread_count());
    int status = 0;
    routine<FactorRoutine>("pcgetrf_", "pzgetrf_")(&size_, &size_, factors_.data(), &one, &one,
                                                   layout(size_).data(), pivots_.data(), &status);
    MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, grids_.ranks);
    if (status != 0) throw Breakdown("the matrix that the ranks share is singular");
  }

  // The right-hand sides are small beside the matrix, so each rank has them whole.
  void solve_in_place(Dense& own_rows) const override {
    const auto width = static_cast<int>(own_rows.cols());
    const std::vector<int> columns = held(width, 1);
    Dense whole = Dense::Zero(size_, width);
    Dense sides = room_for(width);
    ready_();
    if (size_ == 0) return;
    auto own = whole.middleRows(shares_.starts[grids_.rank], own_rows.rows());
    own = own_rows;
    add_up(whole);
    const auto for_each_held = [&](const auto& visit) {
      for (Index column = 0; column < std::ssize(columns); ++column) {
        for (Index row = 0; row < std::ssize(rows_); ++row)
          visit(sides(row, column), whole(rows_[row], columns[column]));
      }
    };
    for_each_held([](auto& in_tiles, const auto& in_whole) { in_tiles = in_whole; });
    const BlasThreads serial;
    int status = 0;
    routine<SolveRoutine>("pcgetrs_", "pzgetrs_")("N", &size_, &width, factors_.data(), &one, &one,
                                                  layout(size_).data(), pivots_.data(), sides.data(), &one,
                                                  &one, layout(width).data(), &status, 1);
    whole.setZero();
    for_each_held([](const auto& in_tiles, auto& in_whole) { in_whole = in_tiles; });
    add_up(whole);
    own_rows = own;
  }

  double memory() const override {
    return sizeof(typename Dense::Scalar) * static_cast<double>(factors_.size());
  }

 private:
  static constexpr bool is_double = std::is_same_v<Dense, Matrix>;
  static constexpr int tile = 64;
  static constexpr int one = 1;

  template <typename Routine>
  static Routine* routine(const char* for_single, const char* for_double) {
    return reinterpret_cast<Routine*>(engine_symbol(is_double ? for_double : for_single));
  }

  /// Of so many rows (axis 0) or columns, those whose tiles are on this rank.
  std::vector<int> held(int count, int axis) const {
    const int place = axis == 0 ? grids_.rank / grids_.shape[1] : grids_.rank % grids_.shape[1];
    std::vector<int> indices;
    for (int index = 0; index < count; ++index) {
      if (index / tile % grids_.shape[axis] == place) indices.push_back(index);
    }
    return indices;
  }

  int stride() const { return std::max(1, static_cast<int>(rows_.size())); }
  Descriptor layout(int columns) const {
    return {1, grids_.grid, size_, columns, tile, tile, 0, 0, stride()};
  }
  /// With a spare column, as in numerics/blas.cpp.
  Dense room_for(int columns) const { return Dense::Zero(stride(), std::ssize(held(columns, 1)) + 1); }

  void add_up(Dense& values) const {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(2 * values.size()),
                  is_double ? MPI_DOUBLE : MPI_FLOAT, MPI_SUM, grids_.ranks);
  }

  // In strips, since each copy passes through buffers of its own size.
  void deal_out(const Dense& own_columns) {
    constexpr int strip = 2 * tile;
    for (int rank = 0; rank < std::ssize(shares_.counts); ++rank) {
      for (int first = 0; first < shares_.counts[rank]; first += strip) {
        const int width = std::min(strip, shares_.counts[rank] - first);
        const Descriptor on_one_rank{1, grids_.line, size_, width, size_, width, 0, rank, size_};
        routine<CopyRoutine>("Cpcgemr2d", "Cpzgemr2d")(
            size_, width, rank == grids_.rank ? own_columns.col(first).data() : nullptr, 1, 1,
            on_one_rank.data(), factors_.data(), 1, 1 + shares_.starts[rank] + first, layout(size_).data(),
            grids_.line);
      }
    }
  }

  const ProcessGrids& grids_;
  Shares shares_;
  TeamLink::Ready ready_;
  int size_;
  std::vector<int> rows_;
  Dense factors_;
  std::vector<int> pivots_;
};

}  // namespace

ProcessGrids::ProcessGrids(MPI_Comm of) : ranks(of), system(ELASTRATA_ENGINE(Csys2blacs_handle)(of)) {
  int size = 0;
  MPI_Comm_rank(ranks, &rank);
  MPI_Comm_size(ranks, &size);
  MPI_Dims_create(size, 2, shape.data());
  std::swap(shape[0], shape[1]);  // Pivots are sought down a column, so the fewer rows the better.
  line = grid = system;
  ELASTRATA_ENGINE(Cblacs_gridinit)(&line, "Row", 1, size);
  ELASTRATA_ENGINE(Cblacs_gridinit)(&grid, "Row", shape[0], shape[1]);
}

ProcessGrids::~ProcessGrids() {
  for (const int context : {line, grid}) ELASTRATA_ENGINE(Cblacs_gridexit)(context);
  ELASTRATA_ENGINE(Cfree_blacs_system_handle)(system);
}

template <typename Dense>
std::unique_ptr<SharedLu<Dense>> ProcessGrids::factorise(const Dense& own_columns, std::vector<Index> counts,
                                                         TeamLink::Ready ready) const {
  return std::make_unique<ScalapackLu<Dense>>(*this, own_columns, std::move(counts), std::move(ready));
}

template std::unique_ptr<SharedLu<Matrix>> ProcessGrids::factorise(const Matrix&, std::vector<Index>,
                                                                   TeamLink::Ready) const;
template std::unique_ptr<SharedLu<SingleMatrix>> ProcessGrids::factorise(const SingleMatrix&,
                                                                         std::vector<Index>,
                                                                         TeamLink::Ready) const;

}  // namespace elastrata::sharing
