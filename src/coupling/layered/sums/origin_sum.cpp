#include "coupling/layered/sums/origin_sum.hpp"

#include "numerics/parallel.hpp"

namespace elastrata::coupling::layered {

void OriginSum::exchange(int panel, Index columns, const Packed& outgoing, Packed& incoming) const {
  Matrix sent = send(panel, columns, outgoing);
  receive(panel, columns, sent, incoming);
}

void OriginSum::exchange_all(const Lanes& lanes, Index columns, const Packed& outgoing,
                             std::vector<Packed>& incoming) const {
  if (!team_.is_shared()) return PlaneWaveSum::exchange_all(lanes, columns, outgoing, incoming);
  std::vector<Matrix> sent(panels_.size());
  parallel_for(std::ssize(lanes), [&](Index lane) {
    for (const int panel : lanes[lane]) sent[panel] = send(panel, columns, outgoing);
  });
  std::vector<Complex> all;
  for (const Matrix& waves : sent) all.insert(all.end(), waves.data(), waves.data() + waves.size());
  team_.add_up(all);
  for (const Complex* next = all.data(); Matrix & waves : sent) {
    std::copy_n(next, waves.size(), waves.data());
    next += waves.size();
  }
  parallel_for(std::ssize(lanes), [&](Index lane) {
    for (const int panel : lanes[lane]) receive(panel, columns, sent[panel], incoming[lane]);
  });
}

}  // namespace elastrata::coupling::layered
