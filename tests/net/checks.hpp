#pragma once

#include <optional>
#include <set>
#include <string>

#include "elastrata/solver.hpp"
#include "net/dice.hpp"

namespace elastrata::net {

/// One scene under test.
struct Trial {
  /// Also records the methods that were chosen.
  Solution solve(const Scene& other);

  Scene scene;
  Dice dice;
  Options options;
  std::set<std::string> methods{};
};

/// What a check found, over what the tolerances allow: above 1 is a wrong answer. Nothing if the check does
/// not suit the scene, or the solve that it compares with did not reach its own tolerance.
using Excess = std::optional<double>;

struct Check {
  const char* name;
  Excess (*run)(Trial&, const Solution&);
};

// Against a twin scene, solved to a tenth of the tolerance.
Excess check_tighter(Trial& trial, const Solution& solution);
Excess check_halves(Trial& trial, const Solution& solution);
Excess check_alone(Trial& trial, const Solution& solution);
Excess check_units(Trial& trial, const Solution& solution);
Excess check_origin(Trial& trial, const Solution& solution);
Excess check_method(Trial& trial, const Solution& solution);
Excess check_doubled_cell(Trial& trial, const Solution& solution);
/// The scene with all its layers of one solid, against that solid alone.
Excess check_equal_layers(Trial& trial, const Solution& solution);

// Against laws.
Excess check_reciprocity(Trial& trial, const Solution& solution);
/// Without loss, no power leaves a closed surface that holds no source.
Excess check_energy(Trial& trial, const Solution& solution);
/// Without loss, the diffraction orders carry all the power.
Excess check_powers(Trial& trial, const Solution& solution);
/// The particles' equations and the receivers' values, summed pair by pair.
Excess check_plain_sums(Trial& trial, const Solution& solution);

/// Says how the values without a number differ from those that docs/conventions.md lists, or the report
/// counts.
std::string misplaced_nan(const Solution& solution);

struct TraceOutcome {
  Report report;
  const char* check = "";
  Excess excess{};
};

/// Solves a scene in time, and compares it with one twin and with the silence before the first arrival.
TraceOutcome check_traces(Trial& trial);

}  // namespace elastrata::net
