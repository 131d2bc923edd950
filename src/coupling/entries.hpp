#pragma once

#include <functional>
#include <memory>
#include <span>

#include "stack/stack.hpp"
#include "waves/balanced_basis.hpp"

// Entries of the couplings, for factorisations. Entry (i, j) is the work that outgoing wave j does on the
// dual of wave i, so by reciprocity the matrix is symmetric.
namespace elastrata::coupling {

/// Some of the balanced outgoing waves of some sites, each times a weight.
struct WaveList {
  struct Wave {
    int site;
    int coefficient;
    double weight;
  };
  std::vector<Site> sites;
  std::vector<std::shared_ptr<const BalancedBasis>> bases;  ///< For each site.
  std::vector<Wave> waves;
  /// If there are any, one for each wave. One that is not empty takes its place, as a sum of its site's
  /// waves.
  std::vector<Vector> combinations{};
};

/// Any block of entries, for a cost in proportion to its size.
class DirectEntries {
 public:
  virtual ~DirectEntries() = default;
  /// It is quickest if each site's waves are together.
  virtual void write(std::span<const int> rows, std::span<const int> columns, SingleBlock entries) const = 0;
  /// The same without what the layers add.
  virtual void write_free(std::span<const int> rows, std::span<const int> columns,
                          // NOLINTNEXTLINE(performance-unnecessary-value-param): a view.
                          SingleBlock entries) const {
    write(rows, columns, entries);
  }
};

/// Of the free coupling among the waves of one layer, which is zero within one site.
std::unique_ptr<DirectEntries> make_free_entries(const Stack& stack, int layer, const WaveList& list);

/// In 3D, of the free and layered couplings together among the waves of all layers. The list has no
/// combinations. Keeps the first reference.
std::unique_ptr<DirectEntries> make_whole_entries(const Stack& stack, const WaveList& list, double accuracy);

/// Adds those of the layered coupling among the chosen waves. The columns are those from `first_column` on,
/// and hold whole sites. `poll` is called now and then.
void add_layered_entries(const Stack& stack, const WaveList& list, std::span<const int> chosen,
                         double accuracy, SingleMatrix& entries, const std::function<void()>& poll,
                         Index first_column = 0);

}  // namespace elastrata::coupling
