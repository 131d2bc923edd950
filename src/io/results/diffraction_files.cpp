#include "io/results/diffraction_files.hpp"

#include <array>

namespace elastrata::io {
namespace {

/// Source, side, both orders and polarisation.
constexpr std::size_t labels_of_a_wave = 5;

}  // namespace

void append_diffraction_rows(TextFile& file, const Solution& solution, bool with_header) {
  const bool is_planar = solution.scene().dimension == 2;
  if (with_header) file.print("omega,source,side,order,{}wave,re,im,power\n", is_planar ? "" : "order_2,");
  for (const DiffractedWave& wave : solution.diffraction()) {
    file.print("{},{},{},{},", solution.frequency().omega.real(), wave.source,
               wave.side == HalfSpace::above ? "above" : "below", wave.order[0]);
    if (!is_planar) file.print("{},", wave.order[1]);
    file.print("{},{},{},{}\n", std::array{"p", "sv", "sh"}.at(static_cast<std::size_t>(wave.wave)),
               wave.amplitude.real(), wave.amplitude.imag(), wave.power);
  }
}

void store_diffraction(const Hdf5Group& group, const std::vector<DiffractedWave>& waves) {
  if (waves.empty()) return;
  std::vector<int> labels;
  std::vector<Complex> amplitudes;
  std::vector<double> powers;
  for (const auto& [source, side, order, wave, amplitude, power] : waves) {
    labels.insert(labels.end(), {static_cast<int>(source), static_cast<int>(side), order[0], order[1],
                                 static_cast<int>(wave)});
    amplitudes.push_back(amplitude);
    powers.push_back(power);
  }
  const Hdf5Group own = group.add_group("diffraction");
  own.write("waves", labels.data(), {waves.size(), labels_of_a_wave});
  own.write("amplitude", amplitudes.data(), {waves.size()});
  own.write("power", powers.data(), {waves.size()});
}

std::vector<DiffractedWave> load_diffraction(const Hdf5Group& group, std::size_t sources) {
  if (!group.has("diffraction")) return {};
  const Hdf5Group own = group.group("diffraction");
  const Extents extents = own.extents("power");
  if (extents.size() != 1) own.refuse("power");
  const auto labels = own.read<int>("waves", {extents[0], labels_of_a_wave});
  const auto amplitudes = own.read<Complex>("amplitude", extents);
  const auto powers = own.read<double>("power", extents);
  std::vector<DiffractedWave> waves;
  for (std::size_t row = 0; row < powers.size(); ++row) {
    const int* label = &labels[labels_of_a_wave * row];
    const auto is_below = [&](int place, std::size_t count) {
      return static_cast<std::size_t>(label[place]) < count;
    };
    if (!is_below(0, sources) || !is_below(1, 2) || !is_below(4, 3)) own.refuse("waves");
    waves.push_back({static_cast<std::size_t>(label[0]),
                     static_cast<HalfSpace>(label[1]),
                     {label[2], label[3]},
                     static_cast<Polarisation>(label[4]),
                     amplitudes[row],
                     powers[row]});
  }
  return waves;
}

}  // namespace elastrata::io
