#pragma once

#include "coupling/layered/sums/plane_wave_sum.hpp"

namespace elastrata::coupling::layered {

/// A sum whose waves all pass through one origin. There, those of a team's processes are added up.
class OriginSum : public PlaneWaveSum {
 protected:
  using PlaneWaveSum::PlaneWaveSum;

  /// The amplitudes of a panel's waves at the origin, laid out alike on all processes.
  virtual Matrix send(int panel, Index columns, const Packed& outgoing) const = 0;
  /// It may spoil them.
  virtual void receive(int panel, Index columns, Matrix& sent, Packed& incoming) const = 0;

 private:
  void exchange(int panel, Index columns, const Packed& outgoing, Packed& incoming) const final;
  void exchange_all(const Lanes& lanes, Index columns, const Packed& outgoing,
                    std::vector<Packed>& incoming) const final;
};

}  // namespace elastrata::coupling::layered
