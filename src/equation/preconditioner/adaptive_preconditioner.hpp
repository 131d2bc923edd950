#pragma once

#include "equation/preconditioner/candidates.hpp"
#include "equation/preconditioner/low_order_model.hpp"
#include "linear/factorisation.hpp"
#include "linear/iteration.hpp"

namespace elastrata::equation {

/// The factors of a candidate, with their model.
struct ModelFactors {
  /// Hierarchical ones keep no more than `memory` bytes at hand.
  ModelFactors(const System& system, const Candidate& candidate, const Monitor& monitor,
               double memory = HUGE_VAL);
  ModelFactors(const ModelFactors&) = delete;
  ModelFactors& operator=(const ModelFactors&) = delete;

  /// Inverts the low orders of a system, which lie in these rows, and passes the rest through.
  void solve(const std::vector<Index>& rows, const ConstBlock& columns, Block result) const;

  LowOrderModel model;
  std::optional<Bloch> bloch;
  int order;              ///< The highest.
  std::vector<int> dark;  ///< As in the candidate.
  std::unique_ptr<Factorisation> factors;
  std::string kind;

 private:
  void factorise(const System& system, const Candidate& candidate, const Monitor& monitor, double memory);
};

/// Takes a stronger candidate whenever that costs clearly less than the iterations that it would save.
class AdaptivePreconditioner final : public Preconditioner {
 public:
  explicit AdaptivePreconditioner(Monitor& monitor) : monitor_(monitor) {}

  /// For the solve of this system. Factors serve every later system too, if it has their Bloch phase.
  void serve(const System& system, const Discretiser& discretiser);
  /// Lets the factors go.
  void release();
  /// Leaves more of the memory to others, by filing factors away, or else at the cost of any factors and of
  /// the Krylov vectors. False if it has given all that it can.
  bool give_way(const Team& team);
  /// For particles that have moved. Any factors serve on, until new ones would pay.
  void follow_move() {
    candidates_.clear();
    current_ = -1;
  }
  bool has_older_factors() const { return made_ && current_ < 0; }
  void set_columns_left(Index columns) { columns_ = columns; }

  bool should_strengthen(int done, double remaining) override;
  void strengthen() override;
  bool is_active() const override { return made_.has_value(); }
  void apply(const ConstBlock& columns, Block result) const override;
  double spare_memory() const override;

  /// In bytes.
  double memory() const { return made_ ? made_->factors->memory() : 0; }
  std::string name() const;

 private:
  void measure_room();
  void keep_within_room();

  Monitor& monitor_;
  const System* system_ = nullptr;
  Room room_;                 ///< For factors in place of the present ones.
  double bytes_of_team_ = 0;  ///< Of those.
  double share_ = 1;          ///< Of the spare memory, that it and the iteration plan to take.
  Index sources_ = 1;
  Index columns_ = 1;
  std::vector<Candidate> candidates_;
  int current_ = -1;
  int next_ = -1;
  std::optional<ModelFactors> made_;
  std::vector<Index> rows_;  ///< Of its unknowns in the system.
};

}  // namespace elastrata::equation
