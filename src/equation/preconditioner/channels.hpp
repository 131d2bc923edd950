#pragma once

#include <vector>

#include "equation/preconditioner/low_order_model.hpp"
#include "linear/factorisation.hpp"

// A particle's channels are the combinations of its unknowns that it scatters most strongly towards its
// neighbours.
namespace elastrata::equation {

/// How strong each of a particle's channels is, strongest first.
Eigen::VectorXd channel_strengths(const PlacedBodies& bodies, const LowOrderModel& model, int particle);

/// The strongest channels of all particles, about `budget` in all. Channels of equal strength stay together.
/// They are symmetric if any are left out.
std::vector<Channels> strongest_channels(const PlacedBodies& bodies, const LowOrderModel& model,
                                         Index budget);

}  // namespace elastrata::equation
