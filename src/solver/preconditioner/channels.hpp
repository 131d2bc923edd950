#pragma once

#include <vector>

#include "solver/preconditioner/low_order_model.hpp"

namespace elastrata::solver {

/// The combinations of a particle's unknowns that it scatters most strongly towards its neighbours.
/// Its scattering matrix is close to send * stiffness^-1 * receive, and project * send is the identity.
/// If any are left out, receive is the transpose of send, and stiffness is symmetric.
struct Channels {
  SingleMatrix send;
  SingleMatrix receive;
  SingleMatrix project;
  SingleMatrix stiffness;
  int group = 0;  ///< The first particle that has these same channels.
};

/// The mean distance to a third nearest neighbour, from a sample.
double typical_spacing(const Setting& setting);

/// How strong each of a particle's channels is, strongest first.
Eigen::VectorXd channel_strengths(const LowOrderModel& model, int particle);

/// The strongest channels of all particles, about `budget` in all. Channels of equal strength stay together.
std::vector<Channels> strongest_channels(const LowOrderModel& model, Index budget);

}  // namespace elastrata::solver
